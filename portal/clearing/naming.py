"""A debt's contract as a page names it. The API's `contract` keeps the ledger's key for energy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _

from portal.kit.columns import Column
from settlement.clearing import selectors
from settlement.clearing.contracts import ContractNames
from settlement.rules.clearing.debts import Terms

CONTRACT_NAME_HELP = _("The contract as papers name it: a company's own, and for the whole market the debtor's")
CONTRACT_NAME = Column("contract_name", CONTRACT_NAME_HELP, read="contract", shown=False)


def namer(party: str | None) -> Callable[[Terms], str]:
    """It gives a company its own contract, never its counterparty's. With no company, it gives the debtor's."""
    codes = selectors.codes_of(party) if party else []
    names = ContractNames(codes).read_ahead()
    return lambda terms: names.of(terms, terms.debtor in codes or terms.creditor not in codes)[1]


@dataclass(frozen=True)
class _NamedColumn(Column):
    """It still sorts by its path."""

    name_in: Callable[[Any], str] = str

    def value(self, row: Any) -> str:
        return self.name_in(row)


def with_names(columns: Iterable[Column], name_in: Callable[[Any], str]) -> list[Column]:
    return [
        _NamedColumn(each.name, each.title, read=each.read, wraps=each.wraps, minor=each.minor, name_in=name_in)
        if each.name == "contract"
        else each
        for each in columns
    ]
