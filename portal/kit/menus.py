"""Each role's menu, in the order in which people need it.

An item is the route of an area's `MenuEntry`, or a `Hub`: a page that lists the other entries of some sections. So an
entry that no menu names is still reached, through its section's hub or else through the last one.
"""

from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.identity.models import Role

# Sections, with the range of `order` that keeps an entry inside each.
MAIN = ""  # 0 to 99
SETTLEMENT = _("Settlement")  # 100 to 199
CONTRACTS = _("Contracts and requests")  # 200 to 299
CLEARING = _("Clearing")  # 300 to 399
DATA = _("Data")  # 400 to 499
SERVICE = _("Service")  # 500 to 599


@dataclass(frozen=True)
class Hub:
    slug: str
    title: StrOrPromise
    section: StrOrPromise
    takes: tuple[str, ...] = ()  # routes of other sections that people look for here


_REGISTRIES = Hub("registries", _("Registries and prices"), SETTLEMENT, takes=("matrices:cells", "matrices:lists"))
_CONTRACTS = Hub("contracts", CONTRACTS, CONTRACTS, takes=("disputes:list",))
_PAYMENTS = Hub("payments", _("Account and payments"), CLEARING, takes=("home:this_month",))
_CLEARING = Hub("clearing", CLEARING, CLEARING)
_DATA = Hub("data", DATA, DATA)
_MORE = Hub("more", _("More"), SERVICE)

MENUS: dict[str, tuple[str | Hub, ...]] = {
    Role.PARTICIPANT: (
        "home:home",
        "cash:plan",
        "cash:counterparties",
        "month:checklist",
        "month:bridge",
        "documents:period",
        _REGISTRIES,
        _PAYMENTS,
        _CONTRACTS,
        _MORE,
    ),
    Role.OPERATOR: (
        "home:home",
        "runs:board",
        "intake:send",
        "runs:list",
        "documents:period",
        "disputes:list",
        _REGISTRIES,
        _CONTRACTS,
        _DATA,
        _MORE,
    ),
    Role.CFR: (
        "home:home",
        "clearing:sessions",
        "clearing:operations",
        "clearing:statement",
        "council:discipline",
        "clearing:covers",
        "matrices:lists",
        "documents:period",
        _CLEARING,
        _MORE,
    ),
    Role.COUNCIL: (
        "home:home",
        "council:discipline",
        "clearing:debts",
        "clearing:covers",
        "matrices:lists",
        "council:measures",
        "council:totals",
        "runs:list",
        "documents:period",
        _MORE,
    ),
}

# What a hub says under a page's name.
PURPOSES: dict[str, StrOrPromise] = {
    "capacity:lines": _("Every line of advances, finals and fines, each with its explanation"),
    "capacity:true_ups": _("The month's amount against its advances, by contract"),
    "capacity:prices": _("How each supply's price was calculated"),
    "capacity:contracts": _("Who sells capacity to whom, and under which contract"),
    "reports:list": _("The month's results, revenue and weighted prices"),
    "forecast:supplies": _("A modernisation price over its whole term"),
    "bilateral:legs": _("Energy delivered under bilateral contracts"),
    "bilateral:contracts": _("Contracts in non-price zones, their applications and acts"),
    "matrices:cells": _("Who pays whom for energy"),
    "zones:lines": _("Four-party capacity, and energy for the single buyer"),
    "zones:forms": _("Forms that the operator prepares outside the portal, and their deadlines"),
    "matrices:lists": _("The month's lists of debtors and other participants"),
    "lost_revenue:list": _("Requests for an estimate, and their reports"),
    "disputes:list": _("Objections to amounts, and the answers"),
    "clearing:statement": _("Charged, unpaid and overdue by month; a summary by due date"),
    "clearing:account": _("What each payment session did to your account"),
    "home:this_month": _("Payment dates and deadlines, with a link for your calendar"),
    "runs:deadlines": _("Whether documents came out on time"),
    "runs:jobs": _("Calculations and publications that run or have failed"),
    "council:totals": _("Volumes, prices and fines by mechanism and month"),
    "years:open": _("What you bought, sold and paid in a year; all your documents as a zip"),
    "years:market": _("Turnover, fines and debts by year, and any company's year"),
    "opening:list": _("Debts and advances from the old system"),
    "starting:checklist": _("From an empty store to the first draft"),
    "intake:changes": _("What was changed under published months, by whom and why"),
    "comparing:list": _("Another system's registries against ours, and why they differ"),
    "reports:supply_totals": _("Each supply's revenue and fines, whoever pays them"),
    "intake:loads": _("Who loaded what, and when"),
    "admin:index": _("Every input table, record by record"),
    "contracts:list": _("Every contract, with its terms and its history"),
    "rules:list": _("Each formula and number, with its clause and how sure it is"),
    "checking:check": _("Whether a file was issued here and is unchanged"),
    "signing:certificates": _("Every certificate that has signed a document here"),
    "register:gtps": _("Each ГТП with its owners, months and installed MW"),
    "register:participants": _("Transfer a ГТП, merge a company, or record one that leaves or joins"),
    "papers:register": _("Drafts of УПД, advance invoices and acts, with their register"),
    "papers:acts": _("Signed acts, to send, accept or refuse"),
    "home:notices": _("Publications, payments and answers that concern you"),
    "delivery:log": _("What was sent by e-mail, and what failed"),
    "accounts:users": _("Who has access"),
    "accounts:audit": _("Who did what, and when"),
    "accounts:profile": _("Password, two-step sign-in and API tokens"),
    "home:api_docs": _("The same data, for your programs"),
}
