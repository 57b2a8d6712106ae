from django.utils.translation import gettext_lazy as _

from portal.cash import counterparties, counterparty, plan
from portal.kit.navigation import MAIN
from portal.kit.routes import MenuEntry, Route

ROUTES = [
    Route("cash-plan/", plan.CashPlanDays, "plan"),
    Route("counterparties/", counterparties.Counterparties, "counterparties"),
    Route("counterparties/<slug:code>/", counterparty.CounterpartyDetail, "counterparty"),
    Route("counterparties/<slug:code>/unpaid/", counterparty.CounterpartyUnpaid, "counterparty_unpaid"),
]
MENU = [
    MenuEntry(MAIN, _("Cash plan"), "cash:plan", 12),
    MenuEntry(MAIN, _("Counterparties"), "cash:counterparties", 13),
]
