"""What clearing's pages share."""

from collections.abc import Collection, Iterable
from typing import Any, ClassVar

from django import forms
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.kit.access import CFR, Viewer
from portal.kit.columns import MONEY, Column
from portal.kit.endpoints import Action
from portal.kit.forms import DateField, NumberField
from settlement.clearing.ledger import refuse_while_with_the_bank
from settlement.clearing.models import Operation
from settlement.clearing.selectors import party_names
from settlement.clearing.titles import kind_title
from settlement.rules.clearing import debts
from settlement.rules.messages import Message, Refusal
from settlement.runs.calculators import MARKET_TITLES

Links = list[tuple[StrOrPromise, str]]

MARKET = Column("market", _("Kind of contract"), labels=MARKET_TITLES, wraps=True)
KIND_COLUMNS = (
    Column("kind", _("Kind"), shown=False),
    Column("reverse", _("Is a return"), "flag", shown=False),
    Column("kind_title", _("Payment"), read=lambda row: kind_title(row.kind, row.reverse), wraps=True),
)


def url(name: str, *arguments: object, **query: Any) -> str:
    return reverse(f"clearing:{name}", args=arguments, query={key: str(v) for key, v in query.items() if v} or None)


def money(name: str, title: StrOrPromise, *, total: bool = True, **options: Any) -> Column:
    return Column(name, title, MONEY, total=total, **options)


def is_centre(viewer: Viewer) -> bool:
    return viewer.role in CFR


def market_choices() -> list[tuple[str, str]]:
    return sorted(((key, gettext(title)) for key, title in MARKET_TITLES.items()), key=lambda choice: choice[1])


def optional_market_choices() -> list[tuple[str, str]]:
    return [("", "—"), *market_choices()]


def labelled(titles: dict[str, str], keys: Any) -> list[tuple[str, str]]:
    return [(str(key), capfirst(gettext(titles[key]))) for key in keys]


class PartyField(forms.CharField):
    """A participant's code, or `CFR`, picked from a list. The service checks it."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=8, widget=forms.Select(choices=self._parties), **options)  # type: ignore[arg-type]

    @staticmethod
    def _parties() -> list[tuple[str, str]]:
        names = party_names()
        return [("", "—"), *((code, f"{code} {names[code]}") for code in sorted(names, key=lambda c: c != debts.CFR))]


def day_field(label: StrOrPromise = _("Date")) -> DateField:  # noqa: B008
    return DateField(label=label, initial=timezone.localdate)


def amount_field() -> NumberField:
    return NumberField(label=_("Amount, RUB"), places=2, max_digits=15)


def order_date_field() -> DateField:
    return DateField(
        label=_("Date of the payment order"), help_text=_("If it is not the day of payment."), required=False
    )


def text_field(label: StrOrPromise, longest: int = 300, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=longest, **options)


class CentreAction(Action):
    """Done by ЦФР, who then goes on to the page named `then`."""

    roles: ClassVar[Collection[str]] = CFR
    then = ""
    changes_ledger: ClassVar[bool] = False

    def check(self) -> None:
        """Make those of the service's checks that need nothing typed."""

    def obstacles(self) -> Iterable[Message]:
        try:
            self.check()
            if self.changes_ledger:
                refuse_while_with_the_bank()
        except Refusal as refusal:
            return refusal.problems
        return ()

    def next_url(self, outcome: Any) -> str:
        return url(self.then)

    def context(self) -> dict[str, Any]:
        return {"back": self.next_url(None)}


def paper_of(operation: Operation) -> str | Message | None:
    return operation.run.title if operation.run else operation.reason or operation.reference or None
