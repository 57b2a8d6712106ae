"""Freezing who shares each supply: the buyer ГТП with their peaks, and their owners' contracts."""

from collections.abc import Mapping
from decimal import Decimal

from settlement.capacity import models, selectors, zone_peaks
from settlement.capacity.closed_numbers import contracts_to_freeze
from settlement.capacity.contracting import with_inherited
from settlement.capacity.frozen import pool_key
from settlement.capacity.peaks import MonthPeaks
from settlement.market.succession import Succession
from settlement.rules.capacity.territories import Territory
from settlement.rules.messages import say
from settlement.rules.numbers import ZERO
from settlement.rules.period import Period
from settlement.runs.snapshot import OPERATOR_ONLY, Snapshot


class BuyerFreezer:
    """`snapshot` already holds the supplies. `column` is the planned peak's or the actual one's."""

    def __init__(self, snapshot: Snapshot, period: Period, column: str) -> None:
        self.snapshot = snapshot
        self.period = period
        self.peaks = MonthPeaks(period, column, snapshot.missing)
        self.totals = zone_peaks.ZonePeaks(period, column)
        self.successors = Succession().successors_on(period.first_day)
        self._buyers_by_pool: dict[str, set[str]] = {}

    @property
    def buyers(self) -> set[str]:
        return {buyer for buyers in self._buyers_by_pool.values() for buyer in buyers}

    def freeze(self, supply: models.Supply) -> None:
        frozen = self.snapshot.rows("supplies")[supply.supply_key]
        key = pool_key(frozen, supply.mechanism)
        if key not in self._buyers_by_pool:
            members = dict(selectors.buyer_gtps(supply, self.period).values_list("code", "owner"))
            territory = Territory.parse(key)
            members = self._those_to_bill(territory, members)
            self._freeze_pool(territory, members)
            self._buyers_by_pool[key] = set(members.values())
        seller = frozen.values["participant"]
        self._freeze_contracts(supply, seller, self._buyers_by_pool[key] - {seller})

    def _those_to_bill(self, territory: Territory, members: dict[str, str]) -> dict[str, str]:
        """Under a loaded total, a ГТП with no row of peaks belongs to the rest of the zone."""
        if not self.totals.has_total(territory.zone):
            return members
        if left_out := sorted(gtp for gtp in members if not self.peaks.has_row(gtp)):
            self.snapshot.warnings.append(zone_peaks.left_out_warning(left_out))
        return {gtp: buyer for gtp, buyer in members.items() if self.peaks.has_row(gtp)}

    def _freeze_pool(self, territory: Territory, members: Mapping[str, str]) -> None:
        peaks_mw = [self._freeze_peak(gtp, buyer, territory.free_flow_zone) for gtp, buyer in members.items()]
        total_mw = sum(filter(None, peaks_mw), ZERO)
        if self.totals.has_total(territory.zone):
            total_mw = self.totals.freeze(self.snapshot, territory, loaded_mw=total_mw)
        elif not members and not zone_peaks.store_has_buyers():
            zone_peaks.freeze_no_buyers(self.snapshot, territory)
        elif None not in peaks_mw and not total_mw:
            problem = say(
                "peaks: no buyer in %(pool)s has a peak in %(period)s.", pool=territory.title, period=self.period
            )
            self.snapshot.missing.append(problem)
        else:
            self.snapshot.warnings += zone_peaks.doubts_without_total(territory, set(members.values()))
        audience = " ".join(sorted(set(members.values())))
        self.snapshot.add("pools", territory, {"total_peak_mw": total_mw}, audience=audience)
        self.snapshot.add("pool_members", territory, members, audience=OPERATOR_ONLY)

    def _freeze_peak(self, gtp: str, buyer: str, free_flow_zone: str) -> Decimal | None:
        if free_flow_zone and self.peaks.is_split(gtp):
            table, key = "free_flow_peaks", f"{gtp} {free_flow_zone}"
            peak = self.peaks.parts(gtp).get(free_flow_zone)
        else:
            table, key = "peaks", gtp
            peak = self.peaks.whole(gtp)
        if peak is None:
            return None
        self.snapshot.add(table, key, {"peak_mw": peak.mw}, audience=buyer, source=peak.source)
        return peak.mw

    def _freeze_contracts(self, supply: models.Supply, seller: str, buyers: set[str]) -> None:
        serving = with_inherited(contracts_to_freeze(supply, self.period), self.successors)
        contracts = {buyer: contract for buyer, contract in serving.items() if buyer in buyers}
        self.snapshot.add("contracts", supply.supply_key, contracts, audience=seller)
        if without := sorted(buyers - contracts.keys()):
            facts = {"supply": supply.supply_key, "buyers": ", ".join(without)}
            self.snapshot.missing.append(say("contracts: %(supply)s has no contract with %(buyers)s.", **facts))
