"""Which contract a number meant, and what the register calls that contract now."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from functools import cache, cached_property

from django.db.models.fields.json import KT

from settlement.bilateral.models import MARKET as BILATERAL
from settlement.bilateral.models import Contract, ContractVersion
from settlement.capacity.contracting import numbers_in
from settlement.market.ownership import Ownership
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.moving_in import billed_by_old_system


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


class RegisteredNumbers:
    """A month's own contract, as it is now spelt. Closed runs and paid debts keep a number that was since corrected."""

    def __init__(self, *companies: str) -> None:
        self._companies = companies
        self.bilateral = BilateralNumbers()
        self.is_old = cache(lambda month: billed_by_old_system(Period.parse(month)) is not None)
        self._capacity = cache(self._read_capacity)
        self._gtps = cache(lambda month: {named[0]: gtp for (_, gtp, _), named in self._capacity(month).items()})
        self._owner = cache(lambda gtp, month: self._ownership.owner(gtp, Period.parse(month)))

    @cached_property
    def _ownership(self) -> Ownership:
        return Ownership()

    @cached_property
    def _calculated_at(self) -> dict[str, datetime]:
        finals = Run.objects.filter(state=Run.State.PUBLISHED, stage=Stage.FINAL)
        return {str(period): moment for period, moment in finals.values_list("period", "created_at")}

    def _read_capacity(self, month: str) -> dict[tuple[str, str, str], tuple[str, date]]:
        period = Period.parse(month)
        return {key: named for code in self._companies for key, named in numbers_in(period, code).items()}

    def of_capacity(self, month: str, mechanism: str, gtp: str, buyer: str) -> tuple[str, date] | None:
        """The number and the signing date."""
        return self._capacity(month).get((mechanism, gtp, buyer))

    def gtp_of(self, month: str, number: str) -> str:
        return self._gtps(month).get(number, "")

    def of(self, month: str, market: str, number: str, gtp: str, parties: Collection[str]) -> str:
        """A debt that was assigned, or is of the old system's months, keeps the `number` that it has."""
        found = None
        if market == BILATERAL and month in self._calculated_at:
            found = self.bilateral.now(self.bilateral.identity(number, self._calculated_at[month]))
        elif gtp and not self.is_old(month):
            for buyer in parties:
                named = self.of_capacity(month, market, gtp, buyer)
                if named and (seller := self._owner(gtp, month)) != buyer and seller in parties:
                    found = named
        return found[0] if found else number
