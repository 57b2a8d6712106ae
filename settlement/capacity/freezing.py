"""Freezing a capacity run's inputs: only what the stage reads, so that nothing else can outdate it."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import TextField
from django.db.models.functions import Cast

from settlement.capacity import models, selectors
from settlement.capacity.frozen import FrozenCapacity, pool_key
from settlement.capacity.price_freezing import PriceFreezer
from settlement.market.freezing import freeze_due_dates, freeze_names, freeze_parameters, lacking
from settlement.market.models import Listing
from settlement.market.selectors import listed
from settlement.rules.capacity import amounts
from settlement.rules.capacity.supply import Kind, Supply
from settlement.rules.capacity.volumes import advance_price_period, has_advances
from settlement.rules.messages import phrase, say
from settlement.rules.numbers import ZERO
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.models import Stage
from settlement.runs.selectors import published_run
from settlement.runs.snapshot import EVERYONE, LABELS, OPERATOR_ONLY, Snapshot
from settlement.storage.bulk import raw_rows

SUPPLY_COLUMNS = ("starts", "installed_mw", "modernised", "charged_region", "charged_free_flow_zone")
PLANNED_COLUMNS = ("obligation_mw", "limit_mw", "corrected_limit_mw", "corrected_on")
ACTUAL_COLUMNS = ("delivered_mw", "unreadiness_mw")

LABELS.update(
    pools=phrase("Total peak of the buyers"),
    pool_members=phrase("Buyer ГТП that share a supply"),
    advance_prices=phrase("Prices for advances"),
    calculated_prices=phrase("Prices calculated here"),
    published_advances=phrase("Published advances"),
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
        self.period, self.final = period, stage == Stage.FINAL
        self.snapshot = Snapshot()
        self.parties: set[str] = set()

    def freeze(self) -> Snapshot | None:
        records = self._freeze_supplies()
        frozen = FrozenCapacity(self.snapshot, self.period)
        supplies = [frozen.supply(key) for key in records]
        if self.final:
            self._freeze_published_advances()
        else:
            supplies = self._keep_those_with_advances(supplies)
        if not supplies and not self.snapshot.rows("published_advances"):
            return None
        self._freeze_volumes(supplies)
        self._freeze_buyers([records[supply.key] for supply in supplies])
        (self._freeze_final_terms if self.final else self._freeze_advance_terms)(supplies)
        freeze_names(self.snapshot, self.parties)
        return self.snapshot

    def _freeze_supplies(self) -> dict[str, models.Supply]:
        records = {supply.supply_key: supply for supply in selectors.supplies_in(self.period)}
        for key, record in records.items():
            values = {column: getattr(record, column) for column in SUPPLY_COLUMNS}
            values |= {"participant": record.gtp.participant_id, "zone": record.gtp.zone, "region": record.gtp.region}
            for column in ("attested_from", "trading_from"):
                month = getattr(record, column)
                # For a modernised unit "later" and "not yet" are one, so a later attestation outdates nothing.
                values[column] = None if record.mechanism == "kommod" and month and month > self.period else month
            self.snapshot.add("supplies", key, values, audience=record.gtp.participant_id, source=record.source)
            self.parties.add(record.gtp.participant_id)
        return records

    def _keep_those_with_advances(self, supplies: Sequence[Supply]) -> list[Supply]:
        barred, kept = listed(Listing.List.NO_ADVANCES, self.period), []
        for supply in supplies:
            if has_advances(supply, self.period, on_no_advances_list=supply.seller in barred):
                kept.append(supply)
            else:
                del self.snapshot.tables["supplies"][supply.key]
        return kept

    def _freeze_published_advances(self) -> None:
        advance = published_run(self.period, Stage.ADVANCE)
        if advance is None:
            self.snapshot.warnings.append(say("No advances are published, so each true-up is the whole final amount."))
            return
        for charge in models.Charge.objects.filter(run=advance):
            values = {"version": advance.version, "participant": charge.seller}
            self.snapshot.add("published_advances", charge.supply_key, values, audience=charge.seller)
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

    def _freeze_buyers(self, records: Sequence[models.Supply]) -> None:
        peaks = {peak.gtp_id: peak for peak in models.Peak.objects.filter(period=self.period)}
        buyers: dict[str, set[str]] = {}
        for record in records:
            key = pool_key(self.snapshot.rows("supplies")[record.supply_key], record.mechanism)
            if key not in buyers:
                members = dict(selectors.buyer_gtps(record, self.period).values_list("code", "participant"))
                self._freeze_pool(key, members, peaks)
                buyers[key] = set(members.values())
                self.parties |= buyers[key]
            self._freeze_contracts(record, buyers[key] - {record.gtp.participant_id})

    def _freeze_pool(self, key: str, members: dict[str, str], peaks: dict[str, models.Peak]) -> None:
        column, total_mw, complete = "actual_mw" if self.final else "planned_mw", ZERO, True
        for gtp, buyer in members.items():
            peak_mw = getattr(peaks.get(gtp), column, None)
            if peak_mw is None:
                complete = False
                self.snapshot.missing.append(lacking("peaks", f"{gtp}, {self.period}, {column}"))
            else:
                total_mw += peak_mw
                self.snapshot.add("peaks", gtp, {"peak_mw": peak_mw}, audience=buyer, source=peaks[gtp].source)
        if complete and not total_mw:
            problem = say("peaks: no buyer in %(pool)s has a peak in %(period)s.", pool=key, period=self.period)
            self.snapshot.missing.append(problem)
        audience = " ".join(sorted(set(members.values())))
        self.snapshot.add("pools", key, {"total_peak_mw": total_mw}, audience=audience)
        self.snapshot.add("pool_members", key, members, audience=OPERATOR_ONLY)

    def _freeze_contracts(self, supply: models.Supply, buyers: set[str]) -> None:
        stored = (
            selectors.contracts_of(supply).order_by().values_list("buyer", Cast("signed_on", TextField()), "number")
        )
        contracts = {
            buyer: f"{signed_on} {number}"
            for buyer, signed_on, number in raw_rows(stored, streamed=False)
            if buyer in buyers
        }
        self.snapshot.add("contracts", supply.supply_key, contracts, audience=supply.gtp.participant_id)
        if without := sorted(buyers - contracts.keys()):
            facts = {"supply": supply.supply_key, "buyers": ", ".join(without)}
            self.snapshot.missing.append(say("contracts: %(supply)s has no contract with %(buyers)s.", **facts))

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
        workings = Snapshot({"supplies": dict(self.snapshot.rows("supplies"))})
        PriceFreezer(workings, last_month).freeze(unpublished)
        self.snapshot.missing += workings.missing
        self.snapshot.warnings += workings.warnings
        if workings.missing:
            return
        frozen = FrozenCapacity(workings, last_month)
        prices |= {supply.key: frozen.price(supply, last_month).price for supply in unpublished}
        self.snapshot.support_with(workings)
        for supply in supplies:
            self.snapshot.add("advance_prices", supply.key, {"price": prices[supply.key]}, audience=supply.seller)

    def _freeze_final_terms(self, supplies: Sequence[Supply]) -> None:
        snapshot, sellers = self.snapshot, {supply.key: supply.seller for supply in supplies}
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
        covering = {supply.gtp: supply.seller for supply in supplies if supply.mechanism.covers_commitments}
        for owed in models.CapacityCommitment.objects.filter(period=self.period, gtp__in=covering):
            key, seller = f"{owed.gtp_id} {owed.contract}", covering[owed.gtp_id]
            snapshot.add_record("capacity_commitments", key, owed, "kind", "buyer", "mw", audience=seller)
