"""Published claims become obligations. A corrected version adds the differences."""

import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from settlement.bilateral.models import MARKET as BILATERAL
from settlement.clearing.following_up import follow_up
from settlement.clearing.ledger import Posting, posting, read_debts, renumber
from settlement.clearing.models import DebtTotal, Obligation, Operation
from settlement.clearing.offsetting import offset_within
from settlement.clearing.selectors import periods_of
from settlement.matrices.markets import DIRECT_TITLES, MARKETS, THROUGH_CFR
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.clearing import debts as rules
from settlement.rules.clearing.book import claimed_by
from settlement.rules.clearing.debts import CFR, Debt, Terms
from settlement.rules.period import Period
from settlement.runs.calculators import Claim
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import claims_of, published_run
from settlement.storage.bulk import raw_rows

DEBTS_IN_MEMORY = 200_000
NAMED_BY_NUMBER = (BILATERAL, *DIRECT_TITLES)  # markets whose contracts have no ГТП or matrix to go by

ClaimKey = tuple[str, ...]
_Owed = tuple[Terms, int]


def post_run(run: Run, **_signal: Any) -> None:
    """Once a month has its final, that alone says what is owed: a later advance changes no obligation."""
    day = timezone.localdate(run.published_at)
    if run.stage == Stage.ADVANCE and published_run(run.period, Stage.FINAL):
        with posting(Operation.Kind.PUBLICATION, day, run=run):
            return
    post_claims(run.period, run.stage, lambda: claims_of(run), day, run=run, first=run.version == 1)


@transaction.atomic
def post_claims(
    period: Period, stage: str, claims: Callable[[], Iterable[Claim]], day: date, *, first: bool, run: Run | None = None
) -> None:
    """`claims` gives all of a version's claims, from the start at each call."""
    with posting(Operation.Kind.PUBLICATION, day, run=run) as work:
        unpaid = _UnpaidElsewhere(period, stage)
        if first:
            owed = unpaid.watching(terms_of(claims(), period, stage))
            work.accrue((terms, kop) if kop > 0 else (terms.reversed(), -kop) for terms, kop in owed if kop)
        else:
            published = Obligation.objects.filter(period=period, stage=stage)
            passes = published.count() // DEBTS_IN_MEMORY + 1
            for turn in range(passes):
                debts = (debt for debt in read_debts(published.order_by("id")) if _pass_of(debt.terms, passes) == turn)
                owed = (each for each in terms_of(claims(), period, stage) if _pass_of(each[0], passes) == turn)
                _correct(work, debts, unpaid.watching(owed))
        renumber(unpaid.new_numbers)
        offset_within(work, period)
    follow_up(day)


def follow_corrected_numbers(numbers: Mapping[str, str], **_signal: Any) -> None:
    """What is unpaid under a capacity contract shows its corrected number at once, in a closed month too."""
    periods = periods_of(DebtTotal.objects.filter(market__in=MECHANISMS, owes=True).exclude(unpaid_rub=0, held_rub=0))
    unpaid = Obligation.objects.filter(period__in=periods, market__in=MECHANISMS, open_rub__gt=0)
    rows = raw_rows(unpaid.values_list("id", "contract"))
    renumber({debt_id: numbers[contract] for debt_id, contract in rows if contract in numbers})


def follow_corrected_bilateral_number(old: str, new: str, parties: Collection[str], **_signal: Any) -> None:
    """The number is all that names a bilateral contract, so what is paid under it is renamed too."""
    periods = periods_of(DebtTotal.objects.filter(market=BILATERAL, participant__in=parties))
    of_parties = Q(debtor__in=parties) | Q(creditor__in=parties)
    named = Obligation.objects.filter(of_parties, period__in=periods, market=BILATERAL, contract=old)
    renumber(dict.fromkeys(named.values_list("id", flat=True), new))


def terms_of(claims: Iterable[Claim], period: Period, stage: str) -> Iterator[_Owed]:
    """Each claim as the ledger would hold it, with its kopecks."""
    month = str(period)
    stage = str(stage)
    for claim in claims:
        via_cfr = claim.market in MARKETS and claim.kind in THROUGH_CFR and CFR not in (claim.debtor, claim.creditor)
        yield Terms(month, stage, *claim[:6], via_cfr, gtp=claim.gtp), claim.gross_kop


def claim_key(terms: Terms) -> ClaimKey:
    return rules.claim_key(terms)


class _UnpaidElsewhere:
    """What is unpaid under the month's other stages takes the contracts' numbers from this publication too."""

    def __init__(self, period: Period, stage: str) -> None:
        unpaid = Obligation.objects.filter(period=period, open_rub__gt=0).exclude(Q(stage__in=(stage, "")) | Q(gtp=""))
        self.numbers: dict[tuple[str, ...], list[tuple[int, str]]] = defaultdict(list)
        rows = raw_rows(unpaid.values_list("id", "contract", "market", "gtp", "debtor", "creditor"))
        for debt_id, contract, market, gtp, *parties in rows:
            self.numbers[market, gtp, *sorted(parties)].append((debt_id, contract))
        self.new_numbers: dict[int, str] = {}

    def watching(self, owed: Iterator[_Owed]) -> Iterator[_Owed]:
        return map(self._note, owed) if self.numbers else owed

    def _note(self, owed: _Owed) -> _Owed:
        terms = owed[0]
        for debt_id, contract in self.numbers.get((terms.market, terms.gtp, *_parties(terms)), ()):
            if contract != terms.contract:
                self.new_numbers[debt_id] = terms.contract
        return owed


def _parties(terms: Terms) -> list[str]:
    return sorted((terms.debtor, terms.creditor))


def _pass_of(terms: Terms, passes: int) -> int:
    return 0 if passes == 1 else zlib.crc32(" ".join(_parties(terms)).encode()) % passes


def _correct(work: Posting, debts: Iterable[Debt], owed: Iterable[_Owed]) -> None:
    families: dict[ClaimKey, list[Debt]] = defaultdict(list)
    for debt in work.take(debts):
        families[claim_key(debt.terms)].append(debt)
    new_numbers: dict[int, str] = {}

    def restate(family: list[Debt], terms: Terms, kop: int) -> None:
        new_numbers.update((debt.id, terms.contract) for debt in family if debt.terms.contract != terms.contract)
        work.book.withdraw_other_dates(family, terms.due)
        work.book.restate(family, terms, kop)

    unmatched = []
    for terms, kop in owed:
        family = families.pop(claim_key(terms), [])
        if not family and terms.market in NAMED_BY_NUMBER:
            unmatched.append((terms, kop))
        else:
            restate(family, terms, kop)
    for terms, kop, family in _under_other_numbers(unmatched, families):
        restate(family, terms, kop)
    for family in families.values():
        last = family[-1].terms
        work.book.restate(family, last.reversed() if last.reverse else last, 0)
    work.flush()
    renumber(new_numbers)


def _under_other_numbers(
    unmatched: list[_Owed], families: dict[ClaimKey, list[Debt]]
) -> Iterator[tuple[Terms, int, list[Debt]]]:
    """No ГТП names these contracts, so a new number takes over from one that the same parties no longer use.

    Equal amounts are paired first. The families that are paired leave `families`.
    """
    unused: dict[ClaimKey, list[ClaimKey]] = defaultdict(list)
    for key, family in families.items():
        if claimed_by(family):
            unused[claim_key(family[0].terms._replace(contract=""))].append(key)
    unequal = []
    for terms, kop in unmatched:
        keys = unused[claim_key(terms._replace(contract=""))]
        if equal := next((key for key in keys if claimed_by(families[key]) == kop), None):
            keys.remove(equal)
            yield terms, kop, families.pop(equal)
        else:
            unequal.append((terms, kop, keys))
    for terms, kop, keys in unequal:
        yield terms, kop, families.pop(keys.pop(0)) if keys else []
