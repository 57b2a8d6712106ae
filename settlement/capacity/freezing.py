"""Freezing a capacity run's inputs: only what the stage reads, so that nothing else can outdate it."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from settlement.capacity import models, selectors
from settlement.capacity.buyer_freezing import BuyerFreezer
from settlement.capacity.edition_freezing import FINAL_FORMULAS, freeze_line_editions
from settlement.capacity.frozen import CALCULATOR, FrozenCapacity, pool_key
from settlement.capacity.old_advances import freeze_old_advances
from settlement.capacity.plausibility import doubts
from settlement.capacity.price_freezing import PriceFreezer
from settlement.capacity.unbilled import totals_in_words
from settlement.editions.freezing import keep_editions
from settlement.market.freezing import freeze_due_dates, freeze_names, freeze_parameters, lacking
from settlement.market.models import Listing
from settlement.market.ownership import Ownership
from settlement.market.ratings import Ratings
from settlement.market.selectors import listed, parameters_on
from settlement.rules.capacity import amounts
from settlement.rules.capacity.engine import lack_charges
from settlement.rules.capacity.layouts import CFR_BY_CONTRACT
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Kind, Supply
from settlement.rules.capacity.volumes import advance_price_period, has_advances, may_ignore_correction
from settlement.rules.messages import phrase, say
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.models import Run, RunInputs, Stage
from settlement.runs.old_advances import old_stages
from settlement.runs.selectors import published_run
from settlement.runs.snapshot import EVERYONE, LABELS, OPERATOR_ONLY, Snapshot

SUPPLY_COLUMNS = ("starts", "installed_mw", "modernised", "charged_region", "charged_free_flow_zone")
PLANNED_COLUMNS = ("obligation_mw", "limit_mw", "corrected_limit_mw", "corrected_on")
ACTUAL_COLUMNS = ("delivered_mw", "unreadiness_mw")

LABELS.update(
    pools=phrase("Total peak of the buyers"),
    pool_members=phrase("Buyer ГТП that share a supply"),
    advance_prices=phrase("Prices for advances"),
    calculated_prices=phrase("Prices calculated here"),
    published_advances=phrase("Published advances"),
    former_sellers=phrase("Sellers who return their advances"),
    lack_purchases=phrase("Purchases for regulated contracts"),
    late_advances=phrase("Advances after the final"),
    billed_version=phrase("billed version"),
    limit_corrections=phrase("Late corrections of the limit"),
    corrected_by_board=phrase("corrected by a Board decision"),
    billed=phrase("billed"),
    peak_mw=phrase("peak, MW"),
    total_peak_mw=phrase("total peak, MW"),
    price=phrase("price"),
    version=phrase("version"),
    zone=phrase("zone"),
    region=phrase("region"),
    participant=phrase("participant"),
)


class CapacityFreezer:
    def __init__(self, period: Period, stage: Stage) -> None:
        self.period = period
        self.stage = stage
        self.final = stage == Stage.FINAL
        self.snapshot = Snapshot()
        self.parties: set[str] = set()

    def freeze(self) -> Snapshot | None:
        supplies = self._freeze_supplies()
        has_old_advances = self.final and (self.period, Stage.ADVANCE) in old_stages(self.period)
        if self.final and not has_old_advances:
            self._freeze_published_advances()
        elif self.stage == Stage.ADVANCE:
            supplies = self._keep_those_with_advances(supplies)
        is_late = self.stage == Stage.ADVANCE and published_run(self.period, Stage.FINAL) is not None
        billed = selectors.billed_advance(self.period) if is_late else None
        if not (supplies or billed or has_old_advances or self.snapshot.rows("published_advances")):
            return None
        if self.stage == Stage.PRICE:
            PriceFreezer(self.snapshot, self.period).freeze(supplies)
        else:
            self._freeze_volumes(supplies)
            self._freeze_buyers(supplies)
            if has_old_advances:
                self.parties |= freeze_old_advances(self.snapshot, self.period)
            if self.final:
                self._freeze_final_terms(supplies)
            else:
                self._freeze_advance_terms(supplies)
            freeze_line_editions(self.snapshot, self.period, final=self.final)
            if parameters_on(self.period.first_day)[CFR_BY_CONTRACT]:  # runs in the usual layout keep their identity
                freeze_parameters(self.snapshot, self.period, [CFR_BY_CONTRACT])
        if self.final and not self.snapshot.missing:
            self._freeze_lack_purchases(supplies)
        if is_late:
            self._mark_as_late(billed)
        freeze_names(self.snapshot, self.parties)
        self.snapshot.warnings += totals_in_words(self.snapshot, self.period, self.stage)
        self.snapshot.warnings += doubts(self.snapshot, self.period)
        return self.snapshot

    def freeze_alone(self, gtp: str) -> Snapshot:
        """What a final reads of one ГТП, as if the store had no buyers."""
        supplies = self._freeze_supplies(gtp=gtp)
        self._freeze_volumes(supplies)
        freeze_parameters(self.snapshot, self.period, [VAT, *amounts.FINE_RATES.values()])
        keep_editions(self.snapshot, self.period, FINAL_FORMULAS)
        PriceFreezer(self.snapshot, self.period).freeze(supplies)
        self._freeze_commitments(supplies)
        for supply in supplies:
            pool = pool_key(self.snapshot.rows("supplies")[supply.key], supply.mechanism.key)
            self.snapshot.add("pools", pool, {"total_peak_mw": Decimal(0)}, audience=OPERATOR_ONLY)
            self.snapshot.add("pool_members", pool, {}, audience=OPERATOR_ONLY)
        return self.snapshot

    def _freeze_supplies(self, **only: str) -> list[Supply]:
        self.records = {
            record.supply_key: record
            for record in selectors.supplies_in(self.period).filter(**only)
            if self.stage != Stage.PRICE or MECHANISMS[record.mechanism].calculated_price
        }
        gtps = {record.gtp_id for record in self.records.values()}
        self.ownership = Ownership(gtps)
        self.ratings = Ratings(gtps)
        supplies = [self._freeze_supply(self.snapshot, record, self.period) for record in self.records.values()]
        self.parties |= {supply.seller for supply in supplies}
        return supplies

    def _freeze_supply(self, snapshot: Snapshot, record: models.Supply, register_of: Period) -> Supply:
        """With the owner and the installed MW of the month `register_of`."""
        seller = self.ownership.owner(record.gtp_id, register_of)
        rating = self.ratings.in_force(record, register_of)
        values: dict[str, Any] = {column: getattr(record, column) for column in SUPPLY_COLUMNS}
        values |= {"participant": seller, "zone": record.gtp.zone, "region": record.gtp.region}
        values["installed_mw"] = rating.installed_mw
        for column in ("attested_from", "trading_from"):
            month = getattr(record, column)
            # For a modernised unit "later" and "not yet" are one, so a later attestation outdates nothing.
            awaited = MECHANISMS[record.mechanism].calculated_price and month and month > self.period
            values[column] = None if awaited else month
        snapshot.add("supplies", record.supply_key, values, audience=seller, source=rating.source)
        return FrozenCapacity(snapshot, self.period).supply(record.supply_key)

    def _keep_those_with_advances(self, supplies: Sequence[Supply]) -> list[Supply]:
        barred = listed(Listing.List.NO_ADVANCES, self.period)
        kept = []
        for supply in supplies:
            if has_advances(supply, self.period, on_no_advances_list=supply.seller in barred):
                kept.append(supply)
            else:
                del self.snapshot.tables["supplies"][supply.key]
        return kept

    def _mark_as_late(self, billed: Run | None) -> None:
        """New advances after the final repeat the claims of the billed ones. Those already published stay current."""
        published = RunInputs.objects.filter(run=published_run(self.period, Stage.ADVANCE), calculator=CALCULATOR)
        if not published.filter(sha256=self.snapshot.sha256).exists():
            version = billed.version if billed else 0
            self.snapshot.add("late_advances", self.period, {"billed_version": version}, audience=EVERYONE)
            self.snapshot.warnings.append(
                say("The month's final is published, so these advances change no obligation.")
            )

    def _freeze_published_advances(self) -> None:
        advance = selectors.billed_advance(self.period)
        if advance is None:
            self.snapshot.warnings.append(say("No advances are published, so each true-up is the whole final amount."))
            return
        for charge in models.Charge.objects.filter(run=advance):
            values = {"version": advance.version, "participant": charge.seller}
            self.snapshot.add("published_advances", charge.supply_key, values, audience=charge.seller)
            supply = self.snapshot.rows("supplies").get(charge.supply_key)
            if supply and supply.values["participant"] != charge.seller:
                former = {"participant": charge.seller}
                self.snapshot.add("former_sellers", charge.supply_key, former, audience=charge.seller)
            self.parties.add(charge.seller)
        self.parties |= set(advance.totals.values_list("participant", flat=True))

    def _freeze_volumes(self, supplies: Sequence[Supply]) -> None:
        volumes = {volume.supply_key: volume for volume in models.CapacityVolume.objects.filter(period=self.period)}
        actual_columns = ACTUAL_COLUMNS if self.final else ()
        for supply in supplies:
            volume = volumes.get(supply.key)
            if volume is None:
                self.snapshot.missing.append(lacking("capacity_volumes", f"{supply.key}, {self.period}"))
                continue
            for column in actual_columns:
                if getattr(volume, column) is None:
                    self.snapshot.missing.append(lacking("capacity_volumes", f"{supply.key}, {self.period}, {column}"))
            columns = PLANNED_COLUMNS + actual_columns
            self.snapshot.add_record("capacity_volumes", supply.key, volume, *columns, audience=supply.seller)
            if self.stage == Stage.ADVANCE:
                self._freeze_late_correction(supply, volume)

    def _freeze_late_correction(self, supply: Supply, volume: models.CapacityVolume) -> None:
        """ДПМ advances ignore a late correction of the limit only if it follows a Board decision (20.4)."""
        if volume.corrected_limit_mw is None or not may_ignore_correction(supply, self.period, volume.corrected_on):
            return
        if min(volume.obligation_mw, volume.corrected_limit_mw) == min(volume.obligation_mw, volume.limit_mw):
            return
        if volume.corrected_by_board is None:
            warning = say(
                "capacity_volumes: the limit of %(supply)s was corrected after the 4th. The advances ignore that, as "
                "they must after a Board decision; if there was none, set corrected_by_board to no.",
                supply=supply.key,
            )
            self.snapshot.warnings.append(warning)
        elif not volume.corrected_by_board:
            self.snapshot.add_record(
                "limit_corrections", supply.key, volume, "corrected_by_board", audience=supply.seller
            )

    def _freeze_buyers(self, supplies: Sequence[Supply]) -> None:
        freezer = BuyerFreezer(self.snapshot, self.period, "actual_mw" if self.final else "planned_mw")
        for supply in supplies:
            freezer.freeze(self.records[supply.key])
        self.parties |= freezer.buyers

    def _freeze_advance_terms(self, supplies: Sequence[Supply]) -> None:
        freeze_parameters(self.snapshot, self.period, [VAT])
        freeze_due_dates(self.snapshot, amounts.nominal_advance_dates(self.period))
        by_month = defaultdict(list)
        for supply in supplies:
            by_month[advance_price_period(supply, self.period)].append(supply)
        PriceFreezer(self.snapshot, self.period).freeze(by_month[self.period])
        self._freeze_last_months_prices(by_month[self.period - 1])

    def _freeze_last_months_prices(self, supplies: Sequence[Supply]) -> None:
        """Only the price binds the run, so publishing last month at the same price later outdates nothing."""
        last_month = self.period - 1
        prices = selectors.published_prices(last_month)
        unpublished = [supply for supply in supplies if supply.key not in prices]
        unchanged = Snapshot()
        sold_or_rerated = Snapshot()
        for supply in unpublished:
            record = self.records[supply.key]
            seller = self.ownership.owner(supply.gtp, last_month)
            is_unchanged = (seller, self.ratings.installed_mw(record, last_month)) == (
                supply.seller,
                supply.installed_mw,
            )
            self._freeze_supply(unchanged if is_unchanged else sold_or_rerated, record, last_month)
        prices |= self._calculate_prices(unchanged, last_month) | self._calculate_prices(sold_or_rerated, last_month)
        if unchanged.missing or sold_or_rerated.missing:
            return
        # A former owner's figures stay out of the run, and so do those that rest on other MW than the run's.
        self.snapshot.support_with(unchanged)
        for supply in supplies:
            self.snapshot.add("advance_prices", supply.key, {"price": prices[supply.key]}, audience=supply.seller)

    def _calculate_prices(self, workings: Snapshot, period: Period) -> dict[str, Decimal]:
        """Of the supplies in `workings`, which gets all that their prices read."""
        frozen = FrozenCapacity(workings, period)
        supplies = [frozen.supply(key) for key in workings.rows("supplies")]
        if not supplies:
            return {}
        PriceFreezer(workings, period).freeze(supplies)
        self.snapshot.missing += workings.missing
        self.snapshot.warnings += workings.warnings
        return {} if workings.missing else {supply.key: frozen.price(supply, period).price for supply in supplies}

    def _freeze_final_terms(self, supplies: Sequence[Supply]) -> None:
        snapshot = self.snapshot
        sellers = {supply.key: supply.seller for supply in supplies}
        freeze_parameters(snapshot, self.period, [VAT, *amounts.FINE_RATES.values()])
        freeze_due_dates(snapshot, {Kind.FINAL: amounts.nominal_final_date(self.period)})
        PriceFreezer(snapshot, self.period).freeze(supplies)
        for seller in listed(Listing.List.BANKRUPT, self.period) & set(sellers.values()):
            snapshot.add("listings", f"bankrupt {seller}", {"list": "bankrupt"}, audience=EVERYONE)
        for each in models.ExitSum.objects.filter(period=self.period):
            if seller := sellers.get(each.supply_key, ""):
                key = f"{each.supply_key} {each.kind}"
                snapshot.add_record("exit_sums", key, each, "total_rub", "basis", audience=seller)
            else:
                problem = say(
                    "exit_sums: %(supply)s is not supplied in %(period)s.", supply=each.supply_key, period=self.period
                )
                snapshot.missing.append(problem)
        self._freeze_commitments(supplies)

    def _freeze_commitments(self, supplies: Sequence[Supply]) -> None:
        covering = {supply.gtp: supply.seller for supply in supplies if supply.mechanism.covers_commitments}
        for owed in models.CapacityCommitment.objects.filter(period=self.period, gtp__in=covering):
            key = f"{owed.gtp_id} {owed.contract}"
            seller = covering[owed.gtp_id]
            self.snapshot.add_record("capacity_commitments", key, owed, "kind", "buyer", "mw", audience=seller)

    def _freeze_lack_purchases(self, supplies: Sequence[Supply]) -> None:
        """The first release billed no such purchase. Its runs lack this row, and so replay as they were."""
        frozen = FrozenCapacity(self.snapshot, self.period)
        committed = {key.split()[0] for key in self.snapshot.rows("capacity_commitments")}
        for supply in supplies:
            if not (supply.mechanism.covers_commitments and supply.gtp in committed):
                continue
            charges = lack_charges(frozen.month(supply, frozen.price(supply, self.period).price))
            if any(charge.lines or charge.own for charge in charges):
                self.snapshot.add("lack_purchases", supply.key, {"billed": True}, audience=supply.seller)
