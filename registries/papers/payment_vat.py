"""The VAT in a session's payments, which a payment order must state (Tax Code, article 168, 4)."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from settlement.capacity.models import Charge
from settlement.clearing.contracts import ContractNames
from settlement.clearing.ledger import read_debts
from settlement.clearing.models import Obligation
from settlement.market.models import Listing
from settlement.market.selectors import listed, parameters_on
from settlement.market.succession import Succession
from settlement.matrices.markets import OF_MATRIX_RUNS, REFUND
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.capacity.supply import Kind
from settlement.rules.clearing.debts import CFR, OPENING, Nature, Terms, nature_of
from settlement.rules.clearing.registry import PaymentKey
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import claims_of
from settlement.storage.bulk import raw_rows

_TAXED = (Nature.PRINCIPAL, Nature.REFUND, Nature.COMMISSION)  # fines, sums and late fees bear no VAT
_MATRIX_STAGES = {"advance_1": Stage.MATRIX_ADVANCE_1, "advance_2": Stage.MATRIX_ADVANCE_2}


class Vat(NamedTuple):
    rate: Decimal
    kop: int


@dataclass(slots=True)
class _Claimed:
    """The claims that one party pays, or receives, under one contract. Through ЦФР there are many sellers'."""

    gross_kop: int = 0
    taxed_kop: int = 0  # the part whose sellers charge VAT
    vat_kop: int = 0


class _Side(NamedTuple):
    market: str
    kind: str
    contract: str
    party: str
    pays: bool


def _stage_of(key: PaymentKey) -> str:
    if key.market in OF_MATRIX_RUNS:
        return _MATRIX_STAGES.get(key.kind, Stage.MATRIX_FINAL)
    return Stage.ADVANCE if key.kind.startswith("advance") else Stage.FINAL


def _old_key(key: PaymentKey, successors: Mapping[str, str]) -> tuple[object, ...]:
    """The payee may have changed by an assignment, so it counts only where the payer is ЦФР."""
    party = key.payee if key.payer == CFR else key.payer
    return successors.get(party, party), key.market, key.contract, key.due, key.kind, bool(key.reverse)


def _as_in_the_ledger(terms: Terms, _owes: bool) -> tuple[str, str]:
    return terms.market, terms.contract


class PaymentVat:
    """By what was published at `moment`, so that a later correction does not change a file that went to the bank.

    `energy_contracts` are those of the payments' session.
    """

    def __init__(
        self, moment: datetime, day: date | None = None, energy_contracts: Mapping[str, str] | None = None
    ) -> None:
        self._named = _as_in_the_ledger if energy_contracts is None else ContractNames(numbers=energy_contracts).of
        self._moment = moment
        self._day = day or moment.date()
        self._successors = Succession().successors_on(moment.date())
        self._versions = cache(self._read_versions)
        self._claims = cache(self._read_claims)
        self._rate = cache(lambda day: parameters_on(day)[VAT])
        self._moved_in = cache(self._read_moved_in)
        self._untaxed = cache(self._read_untaxed)

    def of(self, key: PaymentKey, kop: int) -> Vat | None:
        """An advance bears rate / (1 + rate), as its invoice does, and so does a part of any claim.

        Any other claim that is paid whole has the registry's own VAT. A debt that moved in has its share of the
        VAT that the old system gave.
        """
        if nature_of(key.kind, key.reverse) not in _TAXED:
            return None
        debtor, creditor = (key.payee, key.payer) if key.reverse else (key.payer, key.payee)
        period = Period.parse(key.period)
        is_advance = _stage_of(key) == Stage.ADVANCE and not key.reverse and self._day <= period.last_day
        rate = self._rate(self._day if is_advance else period.first_day)
        if not is_advance and (old := self._moved_in(key.period).get(_old_key(key, self._successors))):
            vat_kop = min(kop, (2 * kop * old.vat_kop + old.gross_kop) // (2 * old.gross_kop))
            return Vat(rate, vat_kop) if old.vat_kop and creditor not in self._untaxed(key.period, key.market) else None
        claimed = self._claimed(key, debtor, creditor)
        if claimed is None:
            return None if creditor in self._untaxed(key.period, key.market) else Vat(rate, vat_included(kop, rate))
        if not claimed.taxed_kop:
            return None
        sign = 1 if claimed.gross_kop > 0 else -1
        if not is_advance and kop == sign * claimed.gross_kop and 0 <= sign * claimed.vat_kop < kop:
            return Vat(rate, sign * claimed.vat_kop)
        return Vat(rate, vat_included(kop * claimed.taxed_kop // claimed.gross_kop, rate))

    def _claimed(self, key: PaymentKey, debtor: str, creditor: str) -> _Claimed | None:
        """In the newest version that has the claim: money is also returned on one that a correction removed."""
        party = creditor if debtor == CFR else debtor
        side = _Side(key.market, key.kind, key.contract, party, pays=debtor != CFR)
        for run in self._versions(key.period, _stage_of(key)):
            claimed = self._claims(run).get(side)
            if claimed and claimed.gross_kop:
                return claimed
        return None

    def _read_versions(self, period: str, stage: str) -> list[Run]:
        published = Run.objects.filter(state__in=Run.EVER_PUBLISHED, published_at__lte=self._moment)
        return list(published.filter(period=period, stage=stage).order_by("-version"))

    def _read_moved_in(self, period: str) -> dict[tuple[object, ...], _Claimed]:
        sums: dict[tuple[object, ...], _Claimed] = defaultdict(_Claimed)
        debts = Obligation.objects.filter(stage=OPENING, period=period, amount_rub__gt=0).exclude(vat_rub=None)
        vats = dict(raw_rows(debts.values_list("id", "vat_rub")))
        for debt in read_debts(debts):
            terms = debt.terms
            named = terms.debtor, terms.creditor, *self._named(terms, True)
            key = PaymentKey(*named, terms.due, terms.period, terms.kind, terms.reverse)
            claimed = sums[_old_key(key, self._successors)]
            claimed.gross_kop += debt.amount
            claimed.vat_kop += vats[debt.id]
        return sums

    def _read_untaxed(self, period: str, market: str) -> set[str]:
        """The sellers in liquidation. A capacity final has the last word on that."""
        if market in MECHANISMS and (finals := self._versions(period, Stage.FINAL)):
            untaxed = Charge.objects.filter(run=finals[0], kind=Kind.FINAL, vat_rate=None)
            return set(untaxed.values_list("seller", flat=True))
        bankrupt = Listing.List.BANKRUPT
        since = Listing.history.filter(list=bankrupt, period=period, history_type="+", history_date__gt=self._moment)
        return listed(bankrupt, Period.parse(period)) - set(since.values_list("participant_id", flat=True))

    def _read_claims(self, run: Run) -> dict[_Side, _Claimed]:
        sums: dict[_Side, _Claimed] = defaultdict(_Claimed)
        month = str(run.period)
        for claim in claims_of(run):
            # Advances and true-ups have a VAT figure even when the supply turns out to bear none.
            seller = claim.debtor if claim.kind == REFUND else claim.creditor
            is_taxed = claim.vat_kop is not None and seller not in self._untaxed(month, claim.market)
            terms = Terms(month, "", *claim[:6])
            for code, pays in ((claim.debtor, True), (claim.creditor, False)):
                party = self._successors.get(code, code)
                market, contract = self._named(terms, pays)
                claimed = sums[_Side(market, claim.kind, contract, party, pays)]
                claimed.gross_kop += claim.gross_kop
                claimed.taxed_kop += claim.gross_kop if is_taxed else 0
                claimed.vat_kop += (claim.vat_kop or 0) if is_taxed else 0
        return sums
