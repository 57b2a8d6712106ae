from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR, PARTICIPANT, allow
from portal.kit.navigation import SETTLEMENT
from portal.kit.routes import MenuEntry, Route
from portal.reports import checking, index, participants, scope, suppliers, totals

ROUTES = [
    Route("periods/<period:period>/reports/", index.MonthlyReports, "list"),
    Route("periods/<period:period>/registry-check/", checking.CheckRegistry, "check"),
    Route("periods/<period:period>/supply-totals/", totals.SupplyTotals, "supply_totals"),
    Route("reports/<id:pk>/results/", participants.MonthlyResultSections, "results"),
    Route("reports/<id:pk>/results.pdf", scope.MonthlyResultsPdf, "results_pdf"),
    Route("reports/<id:pk>/results/<slug:section>/", participants.MonthlyResultRows, "section"),
    Route("reports/<id:pk>/revenue/", participants.CapacityRevenue, "revenue"),
    Route("reports/<id:pk>/revenue.pdf", scope.CapacityRevenuePdf, "revenue_pdf"),
    Route("reports/gtps/<id:pk>/weighted-price/", suppliers.WeightedPriceReport, "weighted_price"),
    Route("reports/gtps/<id:pk>/weighted-price.pdf", scope.WeightedPricePdf, "weighted_price_pdf"),
    Route("reports/gtps/<id:pk>/planned-cost/", suppliers.PlannedCostComponents, "planned_cost"),
    Route("reports/gtps/<id:pk>/planned-cost.pdf", scope.PlannedCostPdf, "planned_cost_pdf"),
]
PAGES = [path("reports/documents/<id:pk>/", allow(PARTICIPANT + OPERATOR)(index.document_content), name="document")]
MENU = [
    MenuEntry(SETTLEMENT, _("Totals by supply"), "reports:supply_totals", 113, roles=OPERATOR, results_of="capacity"),
    MenuEntry(SETTLEMENT, _("Monthly reports"), "reports:list", 115, results_of="reports"),
]
