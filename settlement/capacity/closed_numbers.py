"""A closed month keeps its contracts' numbers and dates, so that correcting one changes nothing in it."""

import json
import zlib
from typing import Any

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.signals import post_save, pre_delete
from django.dispatch import receiver

from settlement.capacity.models import Contract, Supply
from settlement.capacity.models.contracts import ClosedNumbers
from settlement.rules.period import Period
from settlement.runs.changing import changing_inputs
from settlement.runs.models import ClosedMonth
from settlement.storage.bulk import raw_rows


def _in_force(gtp: str, mechanism: str, period: Period) -> dict[str, tuple[str, str]]:
    """By buyer, the contract's id, and its date and number as a run freezes them."""
    contracts = Contract.objects.filter(gtp=gtp, mechanism=mechanism).begun_by(period).in_order_of_force()
    rows = raw_rows(contracts.values_list("buyer", "pk", Cast("signed_on", TextField()), "number"), streamed=False)
    return {buyer: (str(pk), f"{day} {number}") for buyer, pk, day, number in rows}


def _kept_for(period: Period) -> QuerySet[ClosedNumbers]:
    return ClosedNumbers.objects.filter(month__period=period)


def _unpacked(closed: ClosedNumbers) -> dict[str, str]:
    return dict(json.loads(zlib.decompress(closed.packed)))


def contracts_to_freeze(supply: Supply, period: Period) -> dict[str, str]:
    """By buyer, the date and the number of the month's contract."""
    closed = _kept_for(period).filter(supply=supply.supply_key).first()
    kept = _unpacked(closed) if closed else {}
    return {
        buyer: kept.get(pk, text) for buyer, (pk, text) in _in_force(supply.gtp_id, supply.mechanism, period).items()
    }


@receiver(post_save, sender=ClosedMonth)
def _keep_numbers(instance: ClosedMonth, created: bool, raw: bool, **_signal: Any) -> None:
    if not created or raw:
        return
    period = instance.period
    for supply in Supply.objects.filter(starts__lte=period, ends__gte=period):
        texts = dict(_in_force(supply.gtp_id, supply.mechanism, period).values())
        ClosedNumbers.objects.create(
            month=instance, supply=supply.supply_key, packed=zlib.compress(json.dumps(texts).encode())
        )


@receiver(pre_delete, sender=ClosedMonth)
def _review_corrected_numbers(instance: ClosedMonth, **_signal: Any) -> None:
    """A reopened month's next version prints the corrections."""
    for closed in _kept_for(instance.period):
        gtp, mechanism = closed.supply.split()
        if not _unpacked(closed).items() <= set(_in_force(gtp, mechanism, instance.period).values()):
            with changing_inputs() as change:
                change.reaches(instance.period, "contracts")
            return
