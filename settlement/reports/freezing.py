"""Freezing what the monthly reports read beside the capacity results, whose own inputs the same run freezes."""

from collections import defaultdict
from decimal import Decimal

from settlement.capacity.models import Peak
from settlement.capacity.selectors import supplies_in
from settlement.market.freezing import freeze_names, lacking
from settlement.market.models import Gtp, Participant
from settlement.market.selectors import gtps_trading_in
from settlement.reports import models
from settlement.rules.messages import phrase, say
from settlement.rules.numbers import ZERO
from settlement.rules.period import Period
from settlement.rules.reports.components import SHARE_WITH_GRID, territories_of
from settlement.runs.models import Run, Stage
from settlement.runs.snapshot import EVERYONE, LABELS, Snapshot

CALCULATOR = "reports"
VOLUME_COLUMNS = ("full_planned_kwh", "block_station_kwh", "planned_kwh", "losses_kwh", "deviation_kwh", "actual_kwh")
RESULT_TEXTS = ("participant", "section", "contract", "place")
RESULT_FIGURES = ("energy_kwh", "actual_kwh", "capacity_mw", "price", "cost_rub")

LABELS.update(
    supplier_gtps=phrase("Guaranteeing suppliers' ГТП"),
    territories=phrase("Total peak of the buyers"),
    last_months_costs=phrase("Last month's costs, as published"),
    free_flow_zone=phrase("free-flow zone"),
    planned_rub=phrase("planned cost, RUB"),
    actual_rub=phrase("actual cost, RUB"),
)


class ReportsFreezer:
    def __init__(self, period: Period) -> None:
        self.period, self.snapshot = period, Snapshot()

    def freeze(self) -> Snapshot | None:
        zones = set(supplies_in(self.period).values_list("gtp__zone", flat=True))
        self._freeze_monthly_figures()
        if not zones and not self.snapshot.tables:
            return None
        self._freeze_suppliers(zones)
        freeze_names(self.snapshot, Participant.objects.values_list("code", flat=True))
        return self.snapshot

    def _freeze_monthly_figures(self) -> None:
        for volume in models.MonthlyVolume.objects.filter(period=self.period).select_related("gtp"):
            owner, section = (
                volume.gtp.participant_id,
                "consumption" if volume.gtp.kind in Gtp.BUYING_KINDS else "production",
            )
            values = {"participant": owner, "section": section, "place": volume.gtp_id}
            values |= {column: getattr(volume, column) for column in VOLUME_COLUMNS}
            self.snapshot.add("monthly_volumes", volume.gtp_id, values, audience=owner, source=volume.source)
        results = models.MonthlyResult.objects.filter(period=self.period).order_by()
        for row in results.values("source", "signed_on", *RESULT_TEXTS, *RESULT_FIGURES):
            # Quoted, because a contract's number and a station's name may both hold spaces.
            key = "{participant} {section} {contract!r} {place}".format(**row).strip()
            values = {name: value for name, value in row.items() if value is not None and name != "source"}
            self.snapshot.add("monthly_results", key, values, audience=row["participant"], source=row["source"])

    def _freeze_suppliers(self, zones_with_supplies: set[str]) -> None:
        costs = list(models.ZoneCost.objects.filter(period=self.period))
        zones = zones_with_supplies | {cost.zone for cost in costs}
        buyers = gtps_trading_in(self.period).filter(kind__in=Gtp.BUYING_KINDS, zone__in=zones)
        suppliers = list(buyers.filter(guaranteeing_supplier=True, participant__grid_company=False))
        if not suppliers:
            return
        zones = {gtp.zone for gtp in suppliers}
        for cost in (cost for cost in costs if cost.zone in zones):
            key = f"{cost.zone} {cost.component}"
            self.snapshot.add_record("zone_costs", key, cost, "planned_rub", "actual_rub", audience=EVERYONE)
        self._freeze_peaks(suppliers, list(buyers.filter(zone__in=zones)))
        self._freeze_price_terms({gtp.code: gtp.participant_id for gtp in suppliers})

    def _freeze_peaks(self, suppliers: list[Gtp], buyers: list[Gtp]) -> None:
        peaks = {peak.gtp_id: peak for peak in Peak.objects.filter(period=self.period).exclude(actual_mw=None)}
        if without := [gtp.code for gtp in buyers if gtp.code not in peaks]:
            self.snapshot.missing += [lacking("peaks", f"{gtp}, {self.period}, actual_mw") for gtp in without]
            return
        grid_companies = set(Participant.objects.filter(grid_company=True).values_list("code", flat=True))
        totals: dict[str, Decimal] = defaultdict(lambda: ZERO)
        for gtp in buyers:
            for share, territory in territories_of(gtp.zone, gtp.region, gtp.free_flow_zone).items():
                if share is SHARE_WITH_GRID or gtp.participant_id not in grid_companies:
                    totals[str(territory)] += peaks[gtp.code].actual_mw
        audiences = defaultdict(set)
        for gtp in suppliers:
            peak, owner = peaks[gtp.code], gtp.participant_id
            values = {name: getattr(gtp, name) for name in ("zone", "region", "free_flow_zone")}
            values |= {"participant": owner, "peak_mw": peak.actual_mw}
            self.snapshot.add("supplier_gtps", gtp.code, values, audience=owner, source=peak.source)
            for territory in territories_of(gtp.zone, gtp.region, gtp.free_flow_zone).values():
                audiences[str(territory)].add(owner)
        for key, owners in audiences.items():
            self.snapshot.add("territories", key, {"total_peak_mw": totals[key]}, audience=" ".join(sorted(owners)))

    def _freeze_price_terms(self, owners: dict[str, str]) -> None:
        """Last month's figures bind the run, so correcting that month, or publishing it late, outdates this one."""
        peaks = models.UnregulatedPeak.objects.filter(period=self.period)
        for peak in (peak for peak in peaks if peak.gtp_id in owners):
            self.snapshot.add_record(
                "unregulated_peaks", peak.gtp_id, peak, "unregulated_mw", audience=owners[peak.gtp_id]
            )
        priced, last_month = self.snapshot.rows("unregulated_peaks").keys(), self.period - 1
        published = models.SupplierPrice.objects.filter(
            run__period=last_month, run__stage=Stage.FINAL, run__state=Run.State.PUBLISHED
        )
        for row in published.exclude(price=None).values("gtp", "participant", "planned_rub", "actual_rub"):
            if (gtp := row["gtp"]) in priced and row["participant"] == owners[gtp]:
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
