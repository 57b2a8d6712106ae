"""An invented old system, whose registry of the last month differs from our draft in a price, a peak and a number."""

import csv
import io
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from portal.demo.stage import Demo, Event
from portal.rules.demo import load_official_report
from registries.comparing import services
from settlement.capacity.models import Line
from settlement.editions.models import OfficialComponent
from settlement.intake import limits
from settlement.intake.files import InputFile
from settlement.intake.hints import Hints
from settlement.rules.capacity import amounts
from settlement.rules.capacity.supply import Kind
from settlement.rules.numbers import round_to
from settlement.rules.period import Period
from settlement.runs.models import Stage

_REPRICED = "GZARYA01"
_OTHER_PEAK = "PMAYAKS2"
_RENUMBERED = "GATOM001", "PURGASBT"


def _their_row(line: Line, official_price: Decimal) -> list[Any]:
    charge = line.charge
    price = official_price if charge.gtp == _REPRICED else charge.price
    volume = line.volume_mw or Decimal(0)
    if line.buyer_gtp == _OTHER_PEAK:
        volume = round_to(volume * Decimal("1.015"), amounts.VOLUME_PLACES)
    net = amounts.cost_rub(volume, price)
    vat = amounts.vat_rub(net, charge.vat_rate) or Decimal(0)
    contract = "АЭС-0417" if (charge.gtp, line.buyer) == _RENUMBERED else line.contract
    return [charge.kind, contract, net + vat, charge.gtp, line.buyer_gtp, f"{volume:f}", f"{price:f}", vat]


def _compare(demo: Demo, period: Period) -> None:
    load_official_report(demo, period)
    run = services.newest_runs(period)[Stage.FINAL]
    official_price = Decimal(OfficialComponent.objects.get(period=period, gtp=_REPRICED, component="price").value)
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(["kind", "contract", "amount_rub", "gtp", "buyer_gtp", "volume_mw", "price", "vat_rub"])
    finals = Line.objects.filter(run=run, charge__kind=Kind.FINAL).select_related("charge")
    writer.writerows(_their_row(line, official_price) for line in finals)
    files = [InputFile.from_text("official_lines.csv", table.getvalue())]
    outcome = services.compare_month(period, files, within=limits.FORM, hints=Hints())
    services.keep(period, outcome, files, user=demo.user("operator"))


def events(demo: Demo) -> Iterator[Event]:
    yield Event(demo.today, partial(_compare, demo, demo.closed_periods[-1]))
