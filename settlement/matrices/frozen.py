"""A run's frozen inputs, read back as the positions of its matrices."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from settlement.market.freezing import frozen_due_dates, frozen_parameters
from settlement.market.models import Listing
from settlement.matrices import markets
from settlement.rules.matrices.positions import Market, Position, Side, equalised, matrix_of, successor_of, territory_in
from settlement.rules.messages import phrase
from settlement.rules.numbers import to_units
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.rules.trace import InputRef
from settlement.runs.models import Stage
from settlement.runs.snapshot import LABELS, Snapshot

CALCULATOR = "matrices"
KIND_OF_STAGE: dict[str, str] = {
    Stage.MATRIX_ADVANCE_1: markets.ADVANCE_1,
    Stage.MATRIX_ADVANCE_2: markets.ADVANCE_2,
    Stage.MATRIX_FINAL: markets.FINAL,
}
PAYMENT_OF_STAGE: dict[str, int] = {Stage.MATRIX_ADVANCE_1: 1, Stage.MATRIX_ADVANCE_2: 2}
STAGES = tuple(map(Stage, KIND_OF_STAGE))

# By advance stage, the version whose cells are the obligations; 0 if none is. The month nets against those. An
# advance has its own row here only if it came too late to be billed.
BILLED = "billed_advances"
LABELS.update({BILLED: phrase("Billed advances"), "version": phrase("version")})

MatrixKey = tuple[str, str]  # the territory and the sector
Who = tuple[str, str, str]  # the participant, the sector and the side


@dataclass
class LoadedPosition:
    """The sum of the rows that are one position: a predecessor's, or from 2029 the Far East's, are added in."""

    volume_kwh: int = 0
    cost_kop: int = 0
    capacity_kop: int | None = None
    rows: list[InputRef] = field(default_factory=list)
    capacity_kw: int | None = None


def billed_versions(snapshot: Snapshot) -> dict[str, int]:
    return {stage: row.values["version"] for stage, row in snapshot.rows(BILLED).items()}


@dataclass(frozen=True)
class FrozenMatrices:
    snapshot: Snapshot
    period: Period
    stage: str

    @property
    def is_advance(self) -> bool:
        return self.stage in PAYMENT_OF_STAGE

    @property
    def due(self) -> date:
        return frozen_due_dates(self.snapshot)[KIND_OF_STAGE[self.stage]]

    def is_listed(self, which: str, participant: str) -> bool:
        return f"{which} {participant}" in self.snapshot.rows("listings")

    def vat_rate(self, seller: str) -> Decimal | None:
        exempt = self.is_listed(Listing.List.BANKRUPT, seller)
        return None if exempt else frozen_parameters(self.snapshot, self.period)[VAT]

    @property
    def successors(self) -> dict[str, str]:
        return {code: row.values["successor"] for code, row in self.snapshot.rows("reorganisations").items()}

    @cached_property
    def loaded(self) -> dict[MatrixKey, dict[Who, LoadedPosition]]:
        successors = self.successors
        found: dict[MatrixKey, dict[Who, LoadedPosition]] = defaultdict(dict)
        for key, row in sorted(self.snapshot.rows("positions").items()):
            territory, sector, side, participant = key.split()
            of_matrix = found[territory_in(self.period, territory), matrix_of(sector)]
            position = of_matrix.setdefault((successor_of(participant, successors), sector, side), LoadedPosition())
            position.volume_kwh += int(row.number("volume_kwh"))
            position.cost_kop += to_units(row.number("cost_rub"), 2)
            if (capacity_rub := row.maybe_number("capacity_cost_rub")) is not None:
                position.capacity_kop = (position.capacity_kop or 0) + to_units(capacity_rub, 2)
            if (capacity_mw := row.maybe_number("capacity_mw")) is not None:
                position.capacity_kw = (position.capacity_kw or 0) + to_units(capacity_mw, 3)
            position.rows.append(("positions", key))
        return dict(sorted(found.items()))

    def has_no_advance(self, who: Who) -> bool:
        participant, _, side = who
        return self.is_advance and side == Side.SELL and self.is_listed(Listing.List.NO_ADVANCES, participant)

    def market(self, key: MatrixKey) -> Market:
        market = Market.of(
            Position(
                *who,
                loaded.volume_kwh,
                loaded.cost_kop,
                consumption_only=self.is_listed(Listing.List.CONSUMPTION_ONLY, who[0]),
                debtor=self.is_listed(Listing.List.DEBTOR, who[0]),
            )
            for who, loaded in self.loaded[key].items()
            if not self.has_no_advance(who)
        )
        return equalised(market) if self.is_advance else market
