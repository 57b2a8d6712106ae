"""What a corrected version changes in who owes what."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from settlement.clearing.feeding import NAMED_BY_NUMBER, terms_of
from settlement.clearing.finals import capacity_worth
from settlement.market.selectors import working_calendar
from settlement.rules.clearing.book import Book
from settlement.rules.clearing.debts import Terms, claim_key
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of

_Claims = dict[tuple[str, ...], tuple[Terms, int]]


class Difference(NamedTuple):
    """One claim in two versions, with VAT. Below zero, the creditor owes it to the debtor."""

    terms: Terms
    before_kop: int
    after_kop: int
    pay_by: date | None  # None for ЦФР's gain, which it keeps
    month_before_kop: int | None = None  # for a true-up, what the contract's whole month comes to
    month_after_kop: int | None = None

    @property
    def kop(self) -> int:
        return self.after_kop - self.before_kop


def _claims(run: Run) -> _Claims:
    claims: _Claims = {}
    for terms, kop in terms_of(claims_of(run), run.period, run.stage):
        key = claim_key(terms)
        claims[key] = terms, kop + (claims[key][1] if key in claims else 0)
    return claims


def _drop_renumbered(before: _Claims, after: _Claims) -> None:
    """A contract that has only changed its number is no difference."""

    def unnumbered(terms: Terms, kop: int) -> tuple[Terms, int]:
        return terms._replace(contract=""), kop

    gone = defaultdict(list)
    for key in sorted(before.keys() - after.keys()):
        gone[unnumbered(*before[key])].append(key)
    for key in sorted(after.keys() - before.keys()):
        if after[key][0].market in NAMED_BY_NUMBER and (same := gone[unnumbered(*after[key])]):
            del after[key], before[same.pop()]


def differences(earlier: Run, later: Run, day: date) -> Iterator[Difference]:
    """`day` is when `later` is published. A claim that has gone is there with nothing after."""
    before, after = _claims(earlier), _claims(later)
    _drop_renumbered(before, after)
    worth_before = capacity_worth(earlier)
    worth_after = capacity_worth(later)
    book = Book(day, 0, working_calendar())
    for key in sorted(before.keys() | after.keys()):
        terms = (after.get(key) or before[key])[0]
        before_kop, after_kop = (claims[key][1] if key in claims else 0 for claims in (before, after))
        if before_kop == after_kop:
            continue
        difference = Difference(terms, before_kop, after_kop, None if terms.is_gain else book.late_after(terms))
        if terms.kind == "true_up":
            contract = terms.market, terms.gtp, terms.debtor, terms.creditor
            difference = difference._replace(
                month_before_kop=worth_before[contract], month_after_kop=worth_after[contract]
            )
        yield difference
