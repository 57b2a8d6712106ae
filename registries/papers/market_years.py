"""The whole market by year and mechanism."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet, Sum

from registries.papers.year import CHARGES, Figure, assignments, current_finals
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.bilateral.models import Leg
from settlement.capacity.models import Charge
from settlement.clearing.credits import open_credits
from settlement.clearing.models import DebtTotal, Obligation
from settlement.matrices.models import Margin, ZoneLine
from settlement.rules.capacity.supply import FINES, Kind
from settlement.rules.clearing.debts import LATE_FEE, OPENING
from settlement.rules.messages import phrase
from settlement.rules.period import Period
from settlement.storage.bulk import raw_rows

MARKET_FIGURES = (
    Figure("traded_rub", phrase("Bought and sold, with VAT")),
    Figure("fines_rub", phrase("Fines")),
    Figure("late_fees_rub", phrase("Late fees")),
    Figure("left_rub", phrase("Left to pay")),
)


def market_years() -> dict[tuple[int, str], Counter[str]]:
    """Kopecks by year and mechanism, the latest year first."""
    sums: dict[tuple[int, str], Counter[str]] = defaultdict(Counter)
    for month, market, name, kop in _amounts():
        if kop:
            sums[Period.parse(month).year, market][name] += int(kop)
    return {key: sums[key] for key in sorted(sums, key=lambda key: (-key[0], key[1]))}


def _amounts() -> Iterator[tuple[str, str, str, int]]:
    finals = current_finals()
    charges = Charge.objects.filter(run__in=finals, kind__in=(Kind.FINAL, *FINES))
    sums = charges.values_list("run__period", "mechanism", "kind").annotate(Sum("net_rub"), Sum("vat_rub"))
    for month, mechanism, kind, net_kop, vat_kop in raw_rows(sums):
        yield month, mechanism, "traded_rub" if kind == Kind.FINAL else "fines_rub", net_kop + (vat_kop or 0)
    legs = Leg.objects.filter(run__in=finals).order_by()
    for month, kop in raw_rows(legs.values_list("run__period").annotate(Sum("gross_rub"))):
        yield month, BILATERAL, "traded_rub", kop
    bought = Margin.objects.filter(matrix__run__in=finals, side="buy").values_list("matrix__run__period", "sector")
    for month, sector, kop, difference_kop in raw_rows(bought.annotate(Sum("cost_rub"), Sum("difference_rub"))):
        yield month, sector, "traded_rub", kop + difference_kop
    direct = ZoneLine.objects.filter(run__in=finals, is_billed=True).order_by().values_list("run__period", "market")
    for month, market, kop in raw_rows(direct.annotate(Sum("cost_rub"))):
        yield month, market, "traded_rub", kop
    debts = DebtTotal.objects.filter(owes=True).values_list("period", "market")
    for month, market, kop in raw_rows(debts.annotate(Sum("unpaid_rub"))):
        yield month, market, "left_rub", kop
    for month, market, kop in raw_rows(open_credits().values_list("period", "market").annotate(Sum("open_rub"))):
        yield month, market, "left_rub", -kop  # nobody has to pay a credit
    # No run has late fees or the old system's fines. Each of these queries has an index of its own.
    yield from _charges(Obligation.objects.filter(stage=OPENING), "", 1)
    formed = Obligation.objects.filter(parent__isnull=False).values("pk")
    yield from _charges(Obligation.objects.filter(pk__in=formed, kind=LATE_FEE), "", 1)
    yield from _charges(assignments().filter(obligation__kind=LATE_FEE), "obligation__", -1)


def _charges(rows: QuerySet[Any], path: str, sign: int) -> Iterator[tuple[str, str, str, int]]:
    """Fines and late fees, less what was returned."""
    keys = [path + name for name in ("period", "market", "kind", "reverse")]
    sums = rows.filter(**{f"{path}kind__in": CHARGES}).values_list(*keys).annotate(Sum("amount_rub"))
    for month, market, kind, reverse, kop in raw_rows(sums):
        yield month, market, f"{CHARGES[kind]}_rub", sign * (-kop if reverse else kop)
