"""A closed month keeps the number and the date that it printed for a contract that is corrected afterwards."""

from typing import Any

from django.db.models.signals import pre_delete
from django.dispatch import receiver

from settlement.bilateral.models import Contract
from settlement.bilateral.models.contracts import ClosedNumber
from settlement.rules.period import Period
from settlement.runs.changing import changing_inputs
from settlement.runs.models import ClosedMonth
from settlement.runs.snapshot import Snapshot


def keep_number(contract: Contract) -> None:
    """Call it before the contract is corrected."""
    printed = {"number": contract.number, "signed_on": contract.signed_on}
    for month in ClosedMonth.objects.filter(period__gte=contract.starts, period__lte=contract.ends):
        ClosedNumber.objects.get_or_create(month=month, contract=contract, defaults=printed)


def put_back_numbers(snapshot: Snapshot, period: Period) -> None:
    """In the month's frozen inputs, whose keys are a contract's number, or that and a station."""
    kept = {
        each.contract.number: each
        for each in ClosedNumber.objects.filter(month__period=period).select_related("contract")
    }
    if not kept:
        return
    contracts = {}
    for number, row in snapshot.rows("bilateral_contracts").items():
        if printed := kept.get(number):
            contracts[printed.number] = row._replace(values={**row.values, "signed_on": str(printed.signed_on)})
        else:
            contracts[number] = row
    snapshot.tables["bilateral_contracts"] = contracts
    for table in snapshot.tables.keys() & {"bilateral_terms", "price_notices"}:
        legs = {}
        for key, row in snapshot.rows(table).items():
            number, _, station = key.rpartition(" ")
            legs[f"{kept[number].number} {station}" if number in kept else key] = row
        snapshot.tables[table] = legs


@receiver(pre_delete, sender=ClosedMonth)
def _review_corrected_numbers(instance: ClosedMonth, **_signal: Any) -> None:
    """A reopened month's next version prints the corrections."""
    if ClosedNumber.objects.filter(month=instance).exists():
        with changing_inputs() as change:
            change.reaches(instance.period, "bilateral_contracts")
