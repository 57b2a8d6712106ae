"""Late fees as they run up: a debtor's for a period, and one obligation's day by day."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from functools import cached_property
from operator import itemgetter
from typing import Any

from django.db.models import Q
from django.http import HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from drf_spectacular.utils import OpenApiParameter

from portal.clearing.common import MARKET, money, url
from portal.clearing.naming import CONTRACT_NAME, namer, with_names
from portal.clearing.obligations import obligation_url, visible_obligation
from portal.clearing.statement import READERS, PartyListing
from portal.kit.columns import Column
from portal.kit.listing import Listing, Rows
from portal.kit.scopes import Parties
from registries.formulas import formula_of
from settlement.clearing import late_fees, selectors
from settlement.clearing.ledger import rub
from settlement.clearing.models import Obligation
from settlement.owed.selectors import Companies, owed_by_and_to, total
from settlement.rules.clearing.late_fees import DAILY_FEE


def _fee_rub(kop: int | None) -> Any:
    return None if kop is None else rub(kop)


class LateFeeListing(Listing):
    """With no key rate for a day, its fee and every total that includes it are unknown."""

    template = "clearing/late_fees.html"
    accruals: list[late_fees.Accrual]

    def totals(self, rows: Rows) -> dict[str, Any]:
        unknown = {"fee_rub": None} if any(row["fee_rub"] is None for row in rows) else {}
        return super().totals(rows) | unknown

    def context(self) -> dict[str, Any]:
        unrated = [span.first for each in self.accruals for span in each.spans if span.percent is None]
        used = dict.fromkeys(span.formula for each in self.accruals for span in each.spans) or [DAILY_FEE]
        return super().context() | {
            "formulas": [(rule, formula_of(rule)) for rule in used],
            "no_rate_on": min(unrated, default=None),
        }


class LateFees(LateFeeListing, PartyListing):
    """What has run up through today on the period's obligations, and how much of it is charged.

    On the party's own debts, or with `side=is_owed` on debts to it.
    """

    scope = Parties("debtor", "creditor", every_company=True)  # a successor has its predecessors' debts
    title = _("Late fees")
    empty = _("Nothing was paid late in this period.")
    columns = (
        Column("obligation", _("Obligation"), 0, link=lambda row: url("late_fee", row["obligation"])),
        Column("due", _("Due"), "date"),
        Column("creditor", _("Creditor")),
        MARKET,
        Column("contract", _("Contract"), wraps=True, minor=True),
        Column("days", _("Days overdue"), 0),
        money("unpaid_rub", _("Unpaid"), minor=True),
        money("fee_rub", _("Late fee to date")),
        money("charged_rub", _("Of it, charged"), minor=True),
        Column("debtor", _("Debtor")),
        replace(CONTRACT_NAME, read=""),
    )

    def _accruals_on(self, side: str) -> list[late_fees.Accrual]:
        return late_fees.accruals(selectors.obligations_in(self.period, self.party or "", side), timezone.localdate())

    @cached_property
    def side(self) -> str:
        return "is_owed" if self.request.GET.get("side") == "is_owed" else "owes"

    @cached_property
    def accruals(self) -> list[late_fees.Accrual]:  # type: ignore[override]
        return self._accruals_on(self.side)

    def page(self) -> HttpResponseBase:
        """One who was never late itself has come to see its debtors' fees."""
        if "side" not in self.request.GET and not self.accruals and (to_it := self._accruals_on("is_owed")):
            self.side = "is_owed"
            self.accruals = to_it
        return super().page()

    def page_columns(self) -> list[Column]:
        """The other party alone, beside the date."""
        columns = {column.name: column for column in super().page_columns()}
        if self.side == "is_owed":
            columns["creditor"] = columns["debtor"]
        del columns["debtor"]
        return with_names(columns.values(), itemgetter(CONTRACT_NAME.name))

    def rows(self) -> list[dict[str, Any]]:
        name = namer(self.party)
        return [
            each.debt.terms._asdict()
            | {"obligation": each.debt.id, "days": sum(span.days for span in each.spans)}
            | {
                CONTRACT_NAME.name: name(each.debt.terms),
                "unpaid_rub": rub(each.unpaid_kop),
                "fee_rub": _fee_rub(each.fee_kop),
                "charged_rub": rub(each.charged_kop),
            }
            for each in self.accruals
        ]

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "back": url("obligations", self.period, **self.keep),
            "picks_party": True,
            "empty": self._why_empty(),
            "sides": [("owes", _("On debts to others")), ("is_owed", _("On others' debts"))] if self.party else [],
            "side": self.side,
            "overdue_to_you": self._overdue_to_viewer(),
        }

    def _why_empty(self) -> StrOrPromise:
        if not self.party:
            return _("Choose a participant to see its late fees.")
        return self.empty if self.side == "owes" else _("No debtor was late in this period.")

    def _overdue_to_viewer(self) -> Decimal | None:
        if not self.viewer.is_participant:
            return None
        today = timezone.localdate()
        claims = owed_by_and_to(Companies([self.viewer.company], today), Q(owes=False, unpaid_rub__gt=0))
        return total(each.overdue_rub(today) for each in claims)

    @classmethod
    def schema(cls) -> dict[str, Any]:
        described = super().schema()
        described["parameters"].append(OpenApiParameter("side", str, enum=("owes", "is_owed")))
        return described


class LateFeeDays(LateFeeListing):
    roles = READERS
    scope = Parties("debtor", "creditor", of="obligation")
    title = _("Late fee, day by day")
    empty = _("This obligation has never been overdue.")
    columns = (
        Column("day", _("Date"), "date"),
        money("overdue_rub", _("Overdue"), total=False),
        Column("key_rate", _("Key rate, per cent"), 2),
        Column("divisor", _("Divisor"), 0),
        money("fee_rub", _("Late fee")),
    )

    @cached_property
    def obligation(self) -> Obligation:
        return visible_obligation(self.viewer, self.kwargs["pk"])[0]

    def rows(self) -> list[dict[str, Any]]:
        self.accruals = late_fees.accruals(Obligation.objects.filter(pk=self.obligation.pk), timezone.localdate())
        return [
            {"day": span.first + timedelta(days=offset), "overdue_rub": rub(span.overdue_kop)}
            | {"key_rate": span.percent, "divisor": span.divisor, "fee_rub": _fee_rub(span.daily_kop)}
            for each in self.accruals
            for span in each.spans
            for offset in range(span.days)
        ]

    def context(self) -> dict[str, Any]:
        return super().context() | {"subtitle": self.obligation, "back": obligation_url(self.obligation)}
