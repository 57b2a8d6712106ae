from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.kit.access import EVERY_ROLE, PARTICIPANT, allow
from portal.kit.navigation import CLEARING, SETTLEMENT
from portal.kit.routes import MenuEntry, Route
from portal.years import company, market

ROUTES = [
    Route("years/", market.MarketYears, "market"),
    Route("companies/<slug:code>/years/<id:year>/", company.CompanyYear, "year"),
    Route("companies/<slug:code>/years/<id:year>/contracts/", company.YearContracts, "contracts"),
    Route("companies/<slug:code>/years/<id:year>/statement/", company.SignStatement, "statement"),
    Route("companies/<slug:code>/documents/zip/", company.DocumentsOfSpan, "documents"),
]
PAGES = [path("years/open/", allow(EVERY_ROLE)(market.open_year), name="open")]
MENU = [
    MenuEntry(CLEARING, _("Your year"), "years:open", 349, roles=PARTICIPANT),
    MenuEntry(SETTLEMENT, _("The market by year"), "years:market", 195),
]
