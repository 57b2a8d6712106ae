"""Who owes me, for how long, and whom do I owe?"""

from dataclasses import replace
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.cash.together import OfCompanies
from portal.kit.columns import MONEY, Column
from portal.kit.listing import Listing
from settlement.clearing.selectors import AGE_BANDS
from settlement.owed.counterparties import Counterparty, counterparties_of

AGE_TITLES = dict(zip(AGE_BANDS, (_("1–30 days"), _("31–90 days"), _("91–180 days"), _("Over 180 days")), strict=True))


def _money(name: str, title: Any, **options: Any) -> Column:
    return Column(name, title, MONEY, total=True, blank_zero=True, **options)


class Counterparties(OfCompanies, Listing[Counterparty]):
    """Over all months, for all your companies unless `company` names one. What goes through ЦФР is under `CFR`.

    The bands of age share out `overdue_to_me_rub`.
    """

    title = _("Counterparties")
    template = "cash/counterparties.html"
    empty = _("Obligations appear here once the operator publishes a settlement.")
    columns = (
        Column("name", _("Counterparty"), wraps=True),
        Column("code", _("Code"), minor=True),
        _money("owes_me_rub", _("Owes you")),
        _money("overdue_to_me_rub", _("Overdue to you")),
        *(_money(band, title, read=f"by_age__{band}", minor=True) for band, title in AGE_TITLES.items()),
        Column("days_overdue", _("Days overdue"), 0),
        _money("held_rub", _("Held at ЦФР"), shown=False),
        _money("i_owe_rub", _("You owe")),
        _money("overdue_from_me_rub", _("Overdue from you")),
    )

    def rows(self) -> list[Counterparty]:
        return counterparties_of(self.companies, self.today)

    def page_columns(self) -> list[Column]:
        name, *others = super().page_columns()
        if "export" not in self.request.GET:
            others = [column for column in others if any(column.value(row) for row in self._all_rows)]
        return [replace(name, link=lambda row: reverse("cash:counterparty", args=[row.code], query=self.keep)), *others]

    def context(self) -> dict[str, Any]:
        rows = self._all_rows
        return super().context() | {
            "sums": self.totals(rows),
            "worst": rows[0] if rows and rows[0].overdue_to_me_rub else None,
        }
