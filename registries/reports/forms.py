"""The monthly reports' forms. The regulation gives their titles and rows; the codes are ours."""

from registries.forms import Form
from settlement.rules.messages import say

ROUTE = "reports:document"

MONTHLY_RESULTS = Form("REPORT_PART_MONTHLY_RESULTS", say("Monthly report"), appendix="9", route=ROUTE)
REVENUE = Form("REPORT_PART_CAPACITY_REVENUE", say("Total capacity revenue"), route=ROUTE)
WEIGHTED_PRICE = Form("REPORT_PART_WEIGHTED_PRICE", say("Weighted unregulated price of capacity"), route=ROUTE)
PLANNED_COST = Form("REPORT_PART_PLANNED_COST", say("Components of the planned cost"), appendix="154", route=ROUTE)
