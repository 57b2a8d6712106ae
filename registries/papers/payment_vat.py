"""The VAT in a session's payments, which a payment order must state (Tax Code, article 168, 4)."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from settlement.market.models import Listing
from settlement.market.selectors import listed, parameters_on
from settlement.market.succession import Succession
from settlement.matrices.markets import MARKETS
from settlement.rules.clearing.debts import CFR, Nature, nature_of
from settlement.rules.clearing.registry import PaymentKey
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.selectors import claims_of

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
    if key.market in MARKETS:
        return _MATRIX_STAGES.get(key.kind, Stage.MATRIX_FINAL)
    return Stage.ADVANCE if key.kind.startswith("advance") else Stage.FINAL


class PaymentVat:
    """By what was published at `moment`, so that a later correction does not change a file that went to the bank."""

    def __init__(self, moment: datetime) -> None:
        self._moment = moment
        self._successors = Succession().successors_on(moment.date())
        self._versions = cache(self._read_versions)
        self._claims = cache(self._read_claims)
        self._rate = cache(lambda period: parameters_on(Period.parse(period).first_day)[VAT])
        self._in_liquidation = cache(lambda period: listed(Listing.List.BANKRUPT, Period.parse(period)))

    def of(self, key: PaymentKey, kop: int) -> Vat | None:
        """A claim that is paid whole has the registry's own VAT; a part has rate / (1 + rate) of it."""
        if nature_of(key.kind, key.reverse) not in _TAXED:
            return None
        debtor, creditor = (key.payee, key.payer) if key.reverse else (key.payer, key.payee)
        rate = self._rate(key.period)
        claimed = self._claimed(key, debtor, creditor)
        if claimed is None:
            return None if creditor in self._in_liquidation(key.period) else Vat(rate, vat_included(kop, rate))
        if not claimed.taxed_kop:
            return None
        sign = 1 if claimed.gross_kop > 0 else -1
        if kop == sign * claimed.gross_kop and 0 <= sign * claimed.vat_kop < kop:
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

    def _read_claims(self, run: Run) -> dict[_Side, _Claimed]:
        sums: dict[_Side, _Claimed] = defaultdict(_Claimed)
        in_liquidation = self._in_liquidation(str(run.period))
        for claim in claims_of(run):
            # A true-up always has a VAT figure, since the advances may have borne VAT before the liquidation.
            is_taxed = claim.vat_kop is not None and not (claim.kind == "true_up" and claim.creditor in in_liquidation)
            for code, pays in ((claim.debtor, True), (claim.creditor, False)):
                party = self._successors.get(code, code)
                claimed = sums[_Side(claim.market, claim.kind, claim.contract, party, pays)]
                claimed.gross_kop += claim.gross_kop
                claimed.taxed_kop += claim.gross_kop if is_taxed else 0
                claimed.vat_kop += claim.vat_kop or 0
        return sums
