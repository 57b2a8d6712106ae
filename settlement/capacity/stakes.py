"""What a supply's month would bill on other inputs, for weighing an omission. Nothing is stored."""

from collections.abc import Callable, Collection
from dataclasses import replace
from decimal import Decimal

from settlement.capacity.frozen import CALCULATOR, FrozenCapacity
from settlement.rules.capacity import engine
from settlement.rules.capacity.supply import ADVANCES, Kind
from settlement.rules.capacity.volumes import advance_price_period
from settlement.rules.messages import Refusal
from settlement.rules.numbers import ZERO
from settlement.runs.models import Stage
from settlement.runs.omissions import StageInputs

_Change = Callable[[engine.SupplyMonth], engine.SupplyMonth]
_REVENUE = (*ADVANCES, Kind.FINAL)


class Stakes:
    """Each figure is `None` while the stage lacks inputs, or if a formula refuses them."""

    def __init__(self, inputs: StageInputs) -> None:
        self.snapshot = inputs.of(CALCULATOR)
        self.frozen = FrozenCapacity(self.snapshot, inputs.period)
        self.is_final = inputs.stage == Stage.FINAL

    def billed_rub(
        self, keys: Collection[str], change: _Change = replace, kinds: Collection[Kind] = _REVENUE
    ) -> Decimal | None:
        """These supplies' amounts, with VAT."""
        if self.snapshot.missing:
            return None
        try:
            charges = [charge for key in keys for charge in self._charges(key, change) if charge.kind in kinds]
        except Refusal:
            return None
        if any(charge.mw and not (charge.lines or charge.own) for charge in charges):
            return None  # no buyer is loaded
        return sum((line.net_rub + (line.vat_rub or ZERO) for each in charges for line in each.lines), Decimal("0.00"))

    def moved_rub(self, keys: Collection[str], change: _Change, kinds: Collection[Kind] = _REVENUE) -> Decimal | None:
        now, changed = self.billed_rub(keys, kinds=kinds), self.billed_rub(keys, change, kinds)
        return None if now is None or changed is None else abs(changed - now)

    def _charges(self, key: str, change: _Change) -> list[engine.Charge]:
        supply = self.frozen.supply(key)
        period = self.frozen.period if self.is_final else advance_price_period(supply, self.frozen.period)
        month = change(self.frozen.month(supply, self.frozen.price(supply, period).price))
        return engine.final_charges(month) if self.is_final else engine.advance_charges(month)

    def supplies(self, **frozen: Collection[object]) -> list[str]:
        """The keys of those whose frozen values are among these."""
        rows = self.snapshot.rows("supplies").items()
        return [key for key, row in rows if all(row.values[column] in among for column, among in frozen.items())]
