"""Published claims become obligations. A corrected version adds the differences."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import Any

from django.utils import timezone

from settlement.clearing.ledger import Posting, posting, read_debts
from settlement.clearing.models import Obligation, Operation
from settlement.matrices.markets import MARKETS, THROUGH_CFR
from settlement.rules.clearing.debts import Debt, Terms
from settlement.rules.period import Period
from settlement.runs.calculators import Claim
from settlement.runs.models import Run
from settlement.runs.selectors import claims_of

DEBTS_IN_MEMORY = 200_000

ClaimKey = tuple[str, ...]


def post_run(run: Run, **_signal: Any) -> None:
    post_claims(run.period, run.stage, lambda: claims_of(run), timezone.localdate(), run=run, first=run.version == 1)


def post_claims(
    period: Period, stage: str, claims: Callable[[], Iterable[Claim]], day: date, *, first: bool, run: Run | None = None
) -> None:
    """`claims` gives all of a version's claims, from the start at each call."""
    with posting(Operation.Kind.PUBLICATION, day, run=run) as work:
        if first:
            owed = _with_terms(claims(), period, stage)
            work.accrue((terms, kop) if kop > 0 else (terms.reversed(), -kop) for terms, kop in owed if kop)
            return
        published = Obligation.objects.filter(period=period, stage=stage)
        passes = published.count() // DEBTS_IN_MEMORY + 1
        for turn in range(passes):
            debts = (debt for debt in read_debts(published.order_by("id")) if _pass_of(debt.terms, passes) == turn)
            owed = (each for each in _with_terms(claims(), period, stage) if _pass_of(each[0], passes) == turn)
            _correct(work, debts, owed)
            work.flush()


def _with_terms(claims: Iterable[Claim], period: Period, stage: str) -> Iterator[tuple[Terms, int]]:
    month, stage = str(period), str(stage)
    for market, kind, contract, debtor, creditor, due, gross_kop, *_ in claims:
        via_cfr = market in MARKETS and kind in THROUGH_CFR
        yield Terms(month, stage, market, kind, contract, debtor, creditor, due, via_cfr), gross_kop


def claim_key(terms: Terms) -> ClaimKey:
    """Names the same debt in every version of a run, whichever way it is owed."""
    parties = (terms.creditor, terms.debtor) if terms.reverse else (terms.debtor, terms.creditor)
    return terms.market, terms.kind, terms.contract, *parties


def _pass_of(terms: Terms, passes: int) -> int:
    return 0 if passes == 1 else zlib.crc32(" ".join(claim_key(terms)).encode()) % passes


def _correct(work: Posting, debts: Iterable[Debt], owed: Iterable[tuple[Terms, int]]) -> None:
    families: dict[ClaimKey, list[Debt]] = defaultdict(list)
    for debt in work.take(debts):
        families[claim_key(debt.terms)].append(debt)
    for terms, kop in owed:
        family = families.pop(claim_key(terms), [])
        work.book.withdraw_other_dates(family, terms.due)
        work.book.restate(family, terms, kop)
    for family in families.values():
        last = family[-1].terms
        work.book.restate(family, last.reversed() if last.reverse else last, 0)
