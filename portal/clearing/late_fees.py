"""Late fees as they run up: a debtor's for a period, and one obligation's day by day."""

from datetime import timedelta
from functools import cached_property
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.clearing.common import MARKET, money, url
from portal.clearing.obligations import obligation_url, visible_obligation
from portal.clearing.statement import PartyListing
from portal.kit.access import CFR, PARTICIPANT
from portal.kit.columns import Column
from portal.kit.listing import Listing, Rows
from portal.kit.scopes import Parties
from registries.formulas import formula_of
from settlement.clearing import late_fees, selectors
from settlement.clearing.ledger import rub
from settlement.clearing.models import Obligation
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
        return super().context() | {
            "rule": DAILY_FEE,
            "formula": formula_of(DAILY_FEE),
            "no_rate_on": min(unrated, default=None),
        }


class LateFees(LateFeeListing, PartyListing):
    """What has run up through today on a debtor's obligations of the period, and how much of it is charged."""

    scope = Parties("debtor", "creditor")
    title = _("Late fees")
    empty = _("Nothing was paid late in this period.")
    columns = (
        Column("obligation", _("Obligation"), 0, link=lambda row: url("late_fee", row["obligation"])),
        Column("due", _("Due"), "date"),
        Column("creditor", _("Creditor")),
        MARKET,
        Column("contract", _("Contract"), wraps=True),
        Column("days", _("Days overdue"), 0),
        money("unpaid_rub", _("Unpaid")),
        money("fee_rub", _("Late fee to date")),
        money("charged_rub", _("Of it, charged")),
    )

    @cached_property
    def accruals(self) -> list[late_fees.Accrual]:  # type: ignore[override]
        return late_fees.accruals(selectors.obligations_in(self.period, self.party or "", "owes"), timezone.localdate())

    def rows(self) -> list[dict[str, Any]]:
        return [
            each.debt.terms._asdict()
            | {"obligation": each.debt.id, "days": sum(span.days for span in each.spans)}
            | {
                "unpaid_rub": rub(each.debt.open),
                "fee_rub": _fee_rub(each.fee_kop),
                "charged_rub": rub(each.charged_kop),
            }
            for each in self.accruals
        ]

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "back": url("obligations", self.period, **self.keep),
            "picks_party": True,
            "empty": self.empty if self.party else _("Enter a participant's code to see its late fees."),
        }


class LateFeeDays(LateFeeListing):
    roles = PARTICIPANT + CFR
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
