"""One supply is renewed from the demo's open month, with a slip in a number that is mended. Another ends soon."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from io import BytesIO

from django.utils import timezone

from portal.demo.stage import Demo, Event, Rows
from registries.contracts.publisher import start_register
from registries.contracts.scans import attach_scan
from registries.sheets import Column, Sheet
from registries.writers.pdf import write_pdf
from settlement.capacity.models import Contract, Supply
from settlement.capacity.patterns import USUAL_PATTERN
from settlement.intake.reading import InputFile
from settlement.register import editing
from settlement.rules.capacity.layouts import CFR_BY_CONTRACT
from settlement.runs.jobs.embedded import run_to_end

_RENEWED = "GATOM001"
_ENDING = "GOGNI001"

# The smaller markets are left without numbers, so that the demo shows contracts named in words too.
_ENERGY = {
    ("day_ahead", "buy", "РСВ-КП"): ("LUCHSBYT", "MAYAKSBT", "KEDRSBYT", "FAKELSBT", "STALZAVD", "TAIGAGEN"),
    ("day_ahead", "sell", "РСВ-КОМ"): ("ZARYAGEN", "TAIGAGEN", "VOLNAGEN", "UGOLGEN1", "STALZAVD"),
    ("balancing", "buy", "БР-КП"): ("LUCHSBYT", "MAYAKSBT"),
    ("balancing", "sell", "БР-КОМ"): ("ZARYAGEN", "TAIGAGEN"),
}


def tables(demo: Demo) -> Rows:
    signed_on = date(demo.periods[0].year - 1, 12, 15)
    return {
        "energy_contracts": [
            {"participant": code, "territory": "main", "sector": sector, "side": side}
            | {"number": f"{prefix}-{count:03}", "signed_on": signed_on}
            for (sector, side, prefix), codes in _ENERGY.items()
            for count, code in enumerate(codes, 1)
        ],
        "parameters": [
            {"key": CFR_BY_CONTRACT.key, "valid_from": demo.open_period.first_day, "value": 1}
            | {"reason": "ЦФР принимает реестры 28.6 и 28.8 по договорам (демо)"}
        ],
    }


def _renew(demo: Demo) -> None:
    month, user = demo.open_period, demo.user("operator")
    for gtp, last in ((_RENEWED, month - 1), (_ENDING, month + 2)):
        editing.store(
            editing.ending([Supply.objects.get(gtp=gtp)], last), user=user, reason="Срок поставки уточнен (демо)"
        )
    terms = [Supply.objects.get(gtp=_RENEWED)]
    renewal = editing.renewal(terms, ends=month + 11, pattern=USUAL_PATTERN, signed_on=timezone.localdate())
    editing.store(renewal, user=user, reason="Продление на год (демо)")


def _mend_and_attach(demo: Demo) -> None:
    user = demo.user("operator")
    contract = Contract.objects.get(gtp=_RENEWED, buyer="KEDRSBYT", since=demo.open_period)
    editing.store(
        editing.correction([contract], pattern="{old}/1"), user=user, reason="Номер сверен с оригиналом (демо)"
    )
    contract = Contract.objects.get(gtp="GZARYA01", buyer="LUCHSBYT")
    file = BytesIO()
    write_pdf(
        file, Sheet(f"Договор № {contract.number}", [Column("Демо")], [["Здесь был бы скан подписанного договора."]])
    )
    attach_scan(
        contract, InputFile.from_bytes("Договор (демо).pdf", file.getvalue()), title="Подписанный договор", user=user
    )


def _issue_register(demo: Demo) -> None:
    run_to_end(start_register(demo.open_period - 1, today=timezone.localdate(), user=demo.user("operator")))


def events(demo: Demo) -> Iterator[Event]:
    last_month = demo.open_period - 1
    yield Event(last_month.day(20), partial(_renew, demo))
    yield Event(last_month.day(22), partial(_mend_and_attach, demo))
    yield Event(demo.open_period.day(2), partial(_issue_register, demo))
