"""Freezing what a stage's matrices are built from."""

from datetime import date

from settlement.market.freezing import freeze_due_dates, freeze_names, freeze_parameters, frozen_names
from settlement.market.models import Listing
from settlement.market.selectors import listed
from settlement.matrices import billing, lists
from settlement.matrices.advances import freeze_old_advances
from settlement.matrices.frozen import BILLED, CALCULATOR, KIND_OF_STAGE, PAYMENT_OF_STAGE, FrozenMatrices, MatrixKey
from settlement.matrices.models import Matrix, Position, Reorganisation, SingleBuyerSupply
from settlement.matrices.zones.freezing import freeze_zones
from settlement.matrices.zones.lines import SUPPLIES
from settlement.rules.matrices.deadlines import nominal_payment_date
from settlement.rules.matrices.positions import Sector, Side, faults_of, successor_of
from settlement.rules.messages import Message, say
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.selectors import frozen_inputs, published_run
from settlement.runs.snapshot import EVERYONE, Snapshot


def in_matrix(key: MatrixKey, problem: Message) -> Message:
    return say("positions: %(matrix)s: %(problem)s", matrix=" ".join(key), problem=problem)


class MatrixFreezer:
    def __init__(self, period: Period, stage: str, today: date) -> None:
        self.period = period
        self.stage = stage
        self.today = today
        self.snapshot = Snapshot()
        self.frozen = FrozenMatrices(self.snapshot, period, stage)
        completed = Reorganisation.objects.filter(completed_on__lte=period.first_day)
        self.reorganisations = {change.participant_id: change for change in completed}
        self.successors = {code: change.successor_id for code, change in self.reorganisations.items()}

    def freeze(self) -> Snapshot | None:
        kind = KIND_OF_STAGE[self.stage]
        published = published_run(self.period, self.stage)
        positions = list(Position.objects.filter(period=self.period, stage=kind))
        supplies = list(SingleBuyerSupply.objects.filter(period=self.period, stage=kind))
        if not positions and not supplies and not published:
            return None
        self._freeze_positions(positions)
        self._freeze_lists(self._freeze_supplies(supplies))
        freeze_parameters(self.snapshot, self.period, [VAT])
        freeze_due_dates(self.snapshot, {kind: nominal_payment_date(self.period, PAYMENT_OF_STAGE.get(self.stage))})
        freeze_names(self.snapshot, (who[0] for of_matrix in self.frozen.loaded.values() for who in of_matrix))
        self._check_markets()
        if not self.frozen.is_advance:
            self._freeze_billed_advances()
            freeze_names(self.snapshot, freeze_old_advances(self.snapshot, self.period))
        freeze_zones(self.frozen, self.successors)
        if self.frozen.is_advance and not (published and self._repeats(frozen_inputs(published, CALCULATOR))):
            self._freeze_own_billing()
        return self.snapshot

    def _freeze_owner(self, code: str) -> str:
        owner = successor_of(code, self.successors)
        if code != owner:
            source = self.reorganisations[code].source
            self.snapshot.add("reorganisations", code, {"successor": owner}, audience=owner, source=source)
        return owner

    def _freeze_positions(self, positions: list[Position]) -> None:
        for position in positions:
            figures = ["volume_kwh", "cost_rub", "capacity_cost_rub"]
            if position.capacity_mw is not None:  # a blank would change the hash of runs that are older than the column
                figures.append("capacity_mw")
            owner = self._freeze_owner(position.participant_id)
            self.snapshot.add_record("positions", position.key, position, *figures, audience=owner)

    def _freeze_supplies(self, supplies: list[SingleBuyerSupply]) -> set[str]:
        """Returns the sellers."""
        sellers = set()
        for supply in supplies:
            seller, buyer = self._freeze_owner(supply.seller_id), self._freeze_owner(supply.buyer_id)
            self.snapshot.add_record(
                SUPPLIES, supply.key, supply, "volume_kwh", "cost_rub", audience=f"{seller} {buyer}"
            )
            sellers.add(seller)
        return sellers

    def _freeze_lists(self, direct_sellers: set[str]) -> None:
        """Only the entries that bear on these positions, so that no other entry outdates the run."""
        everyone = [(key[1], *who) for key, of_matrix in self.frozen.loaded.items() for who in of_matrix]
        sellers = {code for _, code, _, side in everyone if side == Side.SELL}
        concerned = {
            Listing.List.CONSUMPTION_ONLY: {
                code for _, code, sector, side in everyone if (sector, side) == (Sector.DAY_AHEAD, Side.SELL)
            },
            Listing.List.DEBTOR: {
                code for matrix, code, _, side in everyone if (matrix, side) == (Sector.DAY_AHEAD, Side.BUY)
            },
        }
        if self.frozen.is_advance:
            concerned[Listing.List.NO_ADVANCES] = sellers | direct_sellers
        else:
            concerned[Listing.List.BANKRUPT] = {code for _, code, _, _ in everyone} | direct_sellers
            self.snapshot.missing += lists.awaited_by_finals(self.period)
        for which, codes in concerned.items():
            for code in codes & listed(which, self.period):
                self.snapshot.add("listings", f"{which.value} {code}", {"list": which.value}, audience=code)
            if codes:
                self.snapshot.warnings += lists.doubts_about(which, self.period)

    def _check_markets(self) -> None:
        for key, of_matrix in self.frozen.loaded.items():
            sides = {side for (_, _, side), loaded in of_matrix.items() if loaded.volume_kwh}
            lopsided = say("Only one side is loaded: a matrix needs both sellers and buyers.")
            faults = [lopsided] if len(sides) == 1 else faults_of(self.frozen.market(key))
            self.snapshot.missing += [in_matrix(key, fault) for fault in faults]

    def _freeze_billed_advances(self) -> None:
        for stage, run in billing.billed_advances(self.period).items():
            self.snapshot.add(BILLED, stage, {"version": run.version}, audience=EVERYONE)
            freeze_names(self.snapshot, frozen_names(frozen_inputs(run, CALCULATOR)))
            for key in Matrix.objects.filter(run=run).values_list("territory", "sector"):
                if key not in self.frozen.loaded:
                    waiting = say("The month is not loaded, so its advances stand as they were billed.")
                    if (warning := in_matrix(key, waiting)) not in self.snapshot.warnings:
                        self.snapshot.warnings.append(warning)

    def _repeats(self, published: Snapshot) -> bool:
        """Unchanged inputs keep the published version's billing: time alone outdates no published run."""
        billed = {BILLED: dict(published.rows(BILLED))}
        if Snapshot(self.snapshot.tables | billed).sha256 != published.sha256:
            return False
        self.snapshot.tables |= billed
        return True

    def _freeze_own_billing(self) -> None:
        if billing.is_closed(self.period, self.stage, self.today):
            billed = billing.billed_advances(self.period).get(self.stage)
            self.snapshot.add(BILLED, self.stage, {"version": billed.version if billed else 0}, audience=EVERYONE)
            self.snapshot.warnings.append(too_late_to_bill())


def too_late_to_bill() -> Message:
    return say("This advance came after its payment, so it changes no obligation. The month's matrix settles it.")
