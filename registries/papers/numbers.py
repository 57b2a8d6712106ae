"""Which contract a number meant, and what the register calls that contract now."""

from collections import defaultdict
from datetime import date, datetime
from functools import cached_property

from django.db.models.fields.json import KT

from settlement.bilateral.models import Contract, ContractVersion


class BilateralNumbers:
    """No ГТП names a bilateral contract, and its number can be corrected, so its identity is its record's id."""

    @cached_property
    def _holders(self) -> dict[str, list[tuple[datetime, int]]]:
        holders = defaultdict(list)
        versions = ContractVersion.objects.exclude(contract=None).order_by("id")
        for number, registered_at, contract in versions.values_list(
            KT("stored_conditions__number"), "registered_at", "contract"
        ):
            holders[number].append((registered_at, contract))
        return dict(holders)

    @cached_property
    def _current(self) -> dict[str, tuple[str, date]]:
        return {
            f"#{pk}": (number, day) for pk, number, day in Contract.objects.values_list("pk", "number", "signed_on")
        }

    def identity(self, number: str, moment: datetime | None = None) -> str:
        """A number that one contract gave up may go to another, so `moment` says when it was used; by default, now."""
        holders = self._holders.get(number)
        if not holders:
            return number
        then = [contract for registered_at, contract in holders if moment is None or registered_at <= moment]
        return f"#{then[-1] if then else holders[0][1]}"

    def now(self, identity: str) -> tuple[str, date] | None:
        """The number and the signing date."""
        return self._current.get(identity)
