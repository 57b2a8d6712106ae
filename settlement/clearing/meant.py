"""The debts that somebody means by a contract's name, typed in a form or written in a payment's purpose."""

from collections import defaultdict

from django.db.models import Q, QuerySet
from django.utils import timezone, translation

from settlement.clearing.contracts import ContractNames
from settlement.clearing.models import Obligation
from settlement.clearing.titles import market_title
from settlement.intake.spelling import DASHES, latin, tidy
from settlement.matrices.models import Territory
from settlement.rules.clearing.energy import MATRIX_KEYS
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.storage.text import translated


def evened(name: str) -> str:
    return latin(tidy(name).upper().translate(DASHES))


def _titles_of(key: str) -> set[str]:
    """As a page words the ledger's key, in each language."""
    territory, sector = MATRIX_KEYS[key]
    titles = set()
    for language in ("ru", "en"):
        with translation.override(language):
            titles.add(f"{translated(market_title(sector))}, {Territory(territory).label}")
    return titles


def debts_by_name(debts: QuerySet[Obligation], *, owes: bool) -> dict[str, Q]:
    """Each name that their contracts go by with the debtor, or with the creditor, and what selects its debts."""
    found: dict[str, Q] = defaultdict(Q)
    for contract in debts.order_by().values_list("contract", flat=True).distinct():
        for name in {contract, *(_titles_of(contract) if contract in MATRIX_KEYS else ())}:
            found[name] |= Q(contract=contract)
    names = ContractNames()
    this_month = str(Period.of(timezone.localdate()))
    for key, under in names.under_each(debts, owes=owes).items():
        for name in {key.in_words, names.name(key, this_month)}:
            found[name] |= under
    return dict(found)


def debts_meant(typed: str, by_name: dict[str, Q]) -> Q:
    """Letter case, the kind of dash, and letters that look alike in two alphabets count only if they must."""
    if typed in by_name:
        return by_name[typed]
    alike = sorted(name for name in by_name if evened(name) == evened(typed))
    if len(alike) > 1:
        problem = say("This could be any of the contracts %(names)s. Type it exactly.", names=", ".join(alike))
        raise Refusal(problem.at("contract"))
    return by_name[alike[0]] if alike else Q(contract=typed)
