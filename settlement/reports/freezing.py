"""Freezing what the monthly reports read beside the capacity results, whose own inputs the same run freezes."""

from collections import defaultdict
from decimal import Decimal

from settlement.capacity.models import CapacityCommitment
from settlement.capacity.peaks import MonthPeaks
from settlement.capacity.selectors import supplies_in
from settlement.capacity.zone_peaks import ZonePeaks
from settlement.editions.freezing import freeze_editions
from settlement.market.freezing import freeze_names
from settlement.market.models import Gtp, Participant, Zone
from settlement.market.ownership import Ownership
from settlement.market.selectors import gtps_trading_in
from settlement.matrices.models import Position
from settlement.reports import models
from settlement.reports.energy import settled_trades
from settlement.rules.messages import phrase, say
from settlement.rules.numbers import ZERO, round_to
from settlement.rules.period import Period
from settlement.rules.reports.components import FIRST_ZONE_COSTS, Territory, territories_of
from settlement.rules.reports.weighted_price import WEIGHTED_PRICE_FORMULAS
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import frozen_inputs, published_run, unpublished_run
from settlement.runs.snapshot import EVERYONE, LABELS, InputRow, Snapshot

CALCULATOR = "reports"
VOLUME_COLUMNS = ("full_planned_kwh", "block_station_kwh", "planned_kwh", "losses_kwh", "deviation_kwh", "actual_kwh")
RESULT_TEXTS = ("participant", "section", "contract", "place")
RESULT_FIGURES = ("energy_kwh", "actual_kwh", "capacity_mw", "price", "cost_rub")
GIVEN_UP_IS_SOLD = "given_up_is_sold"  # runs that lack this row show it as a negative purchase, and replay so
_KWH_PRICE_PLACES = 5

LABELS.update(
    supplier_gtps=phrase("Guaranteeing suppliers' ГТП"),
    territories=phrase("Total peak of the buyers"),
    last_months_costs=phrase("Last month's costs, as published"),
    settled_trades=phrase("Trade settled by the matrices"),
    given_up_is_sold=phrase("Capacity given up for regulated contracts is shown as a sale"),
    section=phrase("section"),
    energy_kwh=phrase("energy, kWh"),
    cost_rub=phrase("cost without VAT, RUB"),
    free_flow_zone=phrase("free-flow zone"),
    planned_rub=phrase("planned cost, RUB"),
    actual_rub=phrase("actual cost, RUB"),
)


class ReportsFreezer:
    def __init__(self, period: Period) -> None:
        self.period = period
        self.snapshot = Snapshot()
        self.zone_peaks = ZonePeaks(period, "actual_mw")
        self.ownership = Ownership()
        self.owners = self.ownership.owners(period)
        self.grid_companies = set(Participant.objects.filter(grid_company=True).values_list("code", flat=True))

    def freeze(self) -> Snapshot | None:
        zones = set(supplies_in(self.period).values_list("gtp__zone", flat=True))
        self._freeze_monthly_figures()
        if not zones and not self.snapshot.tables:
            return None
        self._freeze_suppliers(zones)
        self._freeze_settled_trades()
        if CapacityCommitment.objects.filter(period=self.period).exists():  # it changes no bill, so it outdates nothing
            self.snapshot.add(GIVEN_UP_IS_SOLD, self.period, {"billed": True}, audience=EVERYONE, supporting=True)
        freeze_names(self.snapshot, Participant.objects.values_list("code", flat=True))
        return self.snapshot

    def _freeze_monthly_figures(self) -> None:
        for volume in models.MonthlyVolume.objects.filter(period=self.period).select_related("gtp"):
            owner = self.owners[volume.gtp_id]
            section = "consumption" if volume.gtp.kind in Gtp.BUYING_KINDS else "production"
            values = {"participant": owner, "section": section, "place": volume.gtp_id}
            values |= {column: getattr(volume, column) for column in VOLUME_COLUMNS}
            self.snapshot.add("monthly_volumes", volume.gtp_id, values, audience=owner, source=volume.source)
        results = models.MonthlyResult.objects.filter(period=self.period).order_by()
        for row in results.values("source", "signed_on", *RESULT_TEXTS, *RESULT_FIGURES):
            # Quoted, because a contract's number and a station's name may both hold spaces.
            key = "{participant} {section} {contract!r} {place}".format(**row).strip()
            values = {name: value for name, value in row.items() if value is not None and name != "source"}
            self.snapshot.add("monthly_results", key, values, audience=row["participant"], source=row["source"])

    def _freeze_settled_trades(self) -> None:
        """They fill the sections that nothing is loaded for."""
        loaded: dict[tuple[str, str], list[InputRow]] = defaultdict(list)
        for row in self.snapshot.rows("monthly_results").values():
            loaded[row.values["participant"], row.values["section"]].append(row)
        trades = list(settled_trades(self.period))
        supporting = bool(trades) and self._stands_without_trades()
        for trade in trades:
            if rows := loaded.get((trade.participant, trade.section)):
                kwh, rub = (sum((row.number(name) for row in rows), ZERO) for name in ("energy_kwh", "cost_rub"))
                if warning := trade.disagreement(kwh, rub):
                    self.snapshot.warnings.append(warning)
                continue
            values = {name: getattr(trade, name) for name in ("participant", "section", "energy_kwh", "cost_rub")}
            values["price"] = round_to(trade.cost_rub / trade.energy_kwh, _KWH_PRICE_PLACES)
            key = f"{trade.participant} {trade.section}"
            self.snapshot.add("settled_trades", key, values, audience=trade.participant, supporting=supporting)
        if not trades and Position.objects.filter(period=self.period, stage=Position.Stage.FINAL).exists():
            self.snapshot.warnings.append(
                say("The month's matrices are not published, so the monthly reports lack the trade that they settle.")
            )

    def _stands_without_trades(self) -> bool:
        """Trades change no bill, so they outdate no final that was published, or drafted by a release, without them."""
        final = published_run(self.period, Stage.FINAL)
        if final is None:
            draft = unpublished_run(self.period, Stage.FINAL)
            return draft is not None and draft.results_version == 1
        return all(row.supporting for row in frozen_inputs(final, CALCULATOR).rows("settled_trades").values())

    def _freeze_suppliers(self, zones_with_supplies: set[str]) -> None:
        costs = self._zone_costs()
        zones = zones_with_supplies | {cost.zone for cost in costs}
        buyers = gtps_trading_in(self.period).filter(kind__in=Gtp.BUYING_KINDS, zone__in=zones)
        buyers = self.zone_peaks.without_the_rest(buyers)
        suppliers = [
            gtp for gtp in buyers.filter(guaranteeing_supplier=True) if self.owners[gtp.code] not in self.grid_companies
        ]
        if not suppliers:
            return
        zones = {gtp.zone for gtp in suppliers}
        for cost in (cost for cost in costs if cost.zone in zones):
            key = f"{cost.zone} {cost.component}"
            self.snapshot.add_record("zone_costs", key, cost, "planned_rub", "actual_rub", audience=EVERYONE)
        self._freeze_peaks(suppliers, list(buyers.filter(zone__in=zones)))
        self._freeze_price_terms({gtp.code: self.owners[gtp.code] for gtp in suppliers})
        freeze_editions(self.snapshot, self.period, WEIGHTED_PRICE_FORMULAS)

    def _zone_costs(self) -> list[models.ZoneCost]:
        costs = []
        for cost in models.ZoneCost.objects.filter(period=self.period):
            if cost.component in FIRST_ZONE_COSTS and cost.zone != Zone.FIRST:
                warning = say("zone_costs: %(cost)s is left out: only the first price zone pays it.", cost=cost)
                self.snapshot.warnings.append(warning)
            else:
                costs.append(cost)
        return costs

    def _freeze_peaks(self, suppliers: list[Gtp], buyers: list[Gtp]) -> None:
        peaks = MonthPeaks(self.period, "actual_mw", self.snapshot.missing)
        by_gtp = {gtp.code: _peaks_by_territory(gtp, peaks) for gtp in buyers}
        if self.snapshot.missing:
            return
        totals: dict[Territory, Decimal] = defaultdict(lambda: ZERO)
        for code, by_territory in by_gtp.items():
            for territory, mw in by_territory.items():
                if territory.with_grid or self.owners[code] not in self.grid_companies:
                    totals[territory] += mw
        audiences = defaultdict(set)
        for gtp in suppliers:
            self._freeze_supplier_gtp(gtp, peaks)
            for territory in by_gtp[gtp.code]:
                audiences[territory].add(self.owners[gtp.code])
        for territory, owners in audiences.items():
            loaded = self.zone_peaks.total(territory)
            total = {"total_peak_mw": loaded.mw if loaded else totals[territory]}
            self.snapshot.add("territories", territory, total, audience=" ".join(sorted(owners)))

    def _freeze_supplier_gtp(self, gtp: Gtp, peaks: MonthPeaks) -> None:
        owner = self.owners[gtp.code]
        peak = peaks.whole(gtp.code)
        if peak is None:
            return
        values: dict[str, object] = {name: getattr(gtp, name) for name in ("zone", "region", "free_flow_zone")}
        values |= {"participant": owner, "peak_mw": peak.mw}
        if peaks.is_split(gtp.code):
            values["free_flow_zone"] = ""
            for zone, part in peaks.parts(gtp.code).items():
                key = f"{gtp.code} {zone}"
                self.snapshot.add("free_flow_peaks", key, {"peak_mw": part.mw}, audience=owner, source=part.source)
        self.snapshot.add("supplier_gtps", gtp.code, values, audience=owner, source=peak.source)

    def _freeze_price_terms(self, owners: dict[str, str]) -> None:
        """Last month's figures bind the run, so correcting that month, or publishing it late, outdates this one."""
        peaks = models.UnregulatedPeak.objects.filter(period=self.period)
        for peak in (peak for peak in peaks if peak.gtp_id in owners):
            self.snapshot.add_record(
                "unregulated_peaks", peak.gtp_id, peak, "unregulated_mw", audience=owners[peak.gtp_id]
            )
        for imbalance in models.AuctionImbalance.objects.filter(period=self.period).exclude(excess_rub=0):
            if owner := owners.get(imbalance.gtp_id):
                self.snapshot.add_record(
                    "auction_imbalances", imbalance.gtp_id, imbalance, "excess_rub", audience=owner
                )
        priced = self.snapshot.rows("unregulated_peaks").keys()
        last_month = self.period - 1
        published = models.SupplierPrice.objects.filter(
            run__period=last_month, run__stage=Stage.FINAL, run__state=Run.State.PUBLISHED
        )
        for row in published.exclude(price=None).values("gtp", "participant", "planned_rub", "actual_rub"):
            # A successor takes over the correction, and a ГТП's buyer does not.
            heir = self.ownership.succession.in_month(row["participant"], self.period)
            if (gtp := row["gtp"]) in priced and heir == owners[gtp]:
                values = {name: row[name] for name in ("planned_rub", "actual_rub")}
                self.snapshot.add("last_months_costs", gtp, values, audience=owners[gtp])
        if unpriced := sorted(owners.keys() - priced):
            facts: dict[str, object] = {"gtps": ", ".join(unpriced)}
            self.snapshot.warnings.append(
                say("unregulated_peaks: nothing is loaded for %(gtps)s, so they get no weighted price.", **facts)
            )
        expected = set(models.UnregulatedPeak.objects.filter(period=last_month).values_list("gtp", flat=True))
        if uncorrected := sorted((expected & priced) - self.snapshot.rows("last_months_costs").keys()):
            facts = {"gtps": ", ".join(uncorrected), "period": last_month}
            self.snapshot.warnings.append(
                say("No weighted price of %(period)s is published for %(gtps)s, so there is no correction.", **facts)
            )


def _peaks_by_territory(gtp: Gtp, peaks: MonthPeaks) -> dict[Territory, Decimal]:
    whole = peaks.whole(gtp.code)
    if whole is None:
        return {}
    if not peaks.is_split(gtp.code):
        return dict.fromkeys(territories_of(gtp.zone, gtp.region, gtp.free_flow_zone).values(), whole.mw)
    parts = {Territory(gtp.zone, free_flow_zone=zone): part.mw for zone, part in peaks.parts(gtp.code).items()}
    return dict.fromkeys(territories_of(gtp.zone, gtp.region, "").values(), whole.mw) | parts
