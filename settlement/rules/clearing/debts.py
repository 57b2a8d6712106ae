"""An obligation, and the movements that change it."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum, StrEnum
from functools import cache
from typing import NamedTuple

CFR = "CFR"

# Kinds of obligation that the ledger itself forms. The others come from runs.
LATE_FEE = "late_fee"
SURETY = "surety"
GUARANTEE = "guarantee"
COVER_KINDS = (SURETY, GUARANTEE)
FINE_KINDS = ("shortfall_fine", "unreadiness_fine")
CREDIT = "credit"  # the payee holds what the payer paid above its debts
CREDIT_REFUND = "credit_refund"
RECOVERY = "recovery"  # see `write_offs`
CFR_GAIN = "cfr_gain"

OPENING = "opening"  # the stage of an obligation that the old system billed


class Nature(StrEnum):
    PRINCIPAL = "principal"
    REFUND = "refund"
    FINE = "fine"
    SUM = "sum"
    COVER = "cover"
    COMMISSION = "commission"
    LATE_FEE = "late_fee"
    OVERPAYMENT = "overpayment"


_NATURES = {
    "refund": Nature.REFUND,
    LATE_FEE: Nature.LATE_FEE,
    **dict.fromkeys(FINE_KINDS, Nature.FINE),
    **dict.fromkeys(("withdrawal", "shortening"), Nature.SUM),
    **dict.fromkeys(COVER_KINDS, Nature.COVER),
    **dict.fromkeys((CFR_GAIN, "cfr_loss"), Nature.COMMISSION),
    **dict.fromkeys((CREDIT, CREDIT_REFUND, RECOVERY), Nature.OVERPAYMENT),
}


@cache
def nature_of(kind: str, reverse: bool) -> Nature:
    nature = _NATURES.get(kind, Nature.PRINCIPAL)
    if not reverse or nature in (Nature.COMMISSION, Nature.OVERPAYMENT):
        return nature
    return Nature.PRINCIPAL if nature == Nature.REFUND else Nature.REFUND


class Movement(IntEnum):
    """Entries store these numbers, so one is never reused."""

    ACCRUED = 1
    CORRECTED = 2
    PAID = 3
    PAID_OUTSIDE = 4
    SET_OFF = 5
    NETTED = 6
    ASSIGNED = 7
    ACQUIRED = 8
    BLOCKED = 9
    COVERED = 10
    PASSED_ON = 11
    DEFERRED = 12
    RELEASED = 13
    RELEASED_OUTSIDE = 14
    USED_IN_SET_OFF = 15
    OFFSET = 16  # an unpaid advance and the month's refund of it cancel each other
    WAIVED = 17  # or written off
    LAPSED = 18  # the refund of a debt that was waived
    KEPT = 19  # ЦФР's gain is settled out of a seller's proceeds
    KEPT_BACK = 20  # from these proceeds
    KEPT_DEFERRED = 21  # or from deferred ones
    UNFUNDED = 22  # ЦФР passed on money that did not arrive, so it paid from its own
    BROUGHT_IN = 23  # as the old system billed it
    PAID_BEFORE = 24  # in the old system, on a day that we do not know
    OVERPAID = 25  # opens a credit
    CREDIT_USED = 26  # on a bill, or for a refund
    CREDITED = 27  # a bill is paid out of a credit


class Effect(NamedTuple):
    """By how much each of a debt's figures moves for a kopeck. Only a debt that goes through ЦФР has `transit`."""

    amount: int = 0
    open: int = 0
    blocked: int = 0
    transit: int = 0
    deferred: int = 0
    forgiven: int = 0
    lapsed: int = 0


EFFECTS = {
    **dict.fromkeys((Movement.ACCRUED, Movement.CORRECTED, Movement.ACQUIRED), Effect(amount=1, open=1)),
    **dict.fromkeys((Movement.PAID, Movement.PAID_OUTSIDE, Movement.SET_OFF), Effect(open=-1, transit=1)),
    **dict.fromkeys((Movement.NETTED, Movement.ASSIGNED), Effect(open=-1)),
    Movement.BLOCKED: Effect(blocked=1),
    Movement.COVERED: Effect(open=-1, blocked=-1),
    Movement.PASSED_ON: Effect(transit=-1),
    Movement.DEFERRED: Effect(transit=-1, deferred=1),
    **dict.fromkeys((Movement.RELEASED, Movement.RELEASED_OUTSIDE, Movement.USED_IN_SET_OFF), Effect(deferred=-1)),
    Movement.OFFSET: Effect(open=-1),
    Movement.WAIVED: Effect(open=-1, forgiven=1),
    Movement.LAPSED: Effect(open=-1, lapsed=1),
    Movement.KEPT: Effect(open=-1),
    Movement.KEPT_BACK: Effect(transit=-1),
    Movement.KEPT_DEFERRED: Effect(deferred=-1),
    Movement.UNFUNDED: Effect(transit=1),
    **dict.fromkeys((Movement.BROUGHT_IN, Movement.OVERPAID), Effect(amount=1, open=1)),
    **dict.fromkeys((Movement.PAID_BEFORE, Movement.CREDIT_USED), Effect(open=-1)),
    Movement.CREDITED: Effect(open=-1, transit=1),
}


class Move(NamedTuple):
    debt_id: int
    movement: int
    kop: int


class Terms(NamedTuple):
    """What never changes in an obligation, except that `contract` follows a corrected number."""

    period: str
    stage: str  # of the run that it came from; empty for one that the ledger formed
    market: str
    kind: str
    contract: str
    debtor: str
    creditor: str
    due: date
    via_cfr: bool = False  # a primary obligation to ЦФР, and ЦФР's linked secondary one to the creditor
    reverse: bool = False  # the claim's creditor returns money, so the parties are swapped
    parent_id: int | None = None  # the obligation that this one covers, was assigned from, or is the late fee of
    call_id: int | None = None
    gtp: str = ""  # of a capacity contract: with the market and the parties, it is the contract's identity
    late_after: date | None = None  # the last day to pay, see `lateness`; the ledger stores `due` for None

    @property
    def nature(self) -> Nature:
        return nature_of(self.kind, self.reverse)

    @property
    def is_gain(self) -> bool:
        """ЦФР's commission gain, which it keeps out of the seller's proceeds where it can: see `gains`."""
        return self.kind == CFR_GAIN and not self.reverse

    def reversed(self) -> "Terms":
        return self._replace(debtor=self.creditor, creditor=self.debtor, reverse=not self.reverse)


def claim_key(terms: Terms) -> tuple[str, ...]:
    """Names the same debt in every version of a run, whichever way it is owed and however its contract is numbered."""
    parties = (terms.creditor, terms.debtor) if terms.reverse else (terms.debtor, terms.creditor)
    return terms.market, terms.kind, terms.gtp or terms.contract, *parties


@dataclass(slots=True)
class Debt:
    """The primary obligation is `open`. The secondary one is that and what ЦФР holds: `transit` and `deferred`."""

    id: int
    terms: Terms
    amount: int = 0
    open: int = 0
    blocked: int = 0
    transit: int = 0
    deferred: int = 0
    settled_on: date | None = None  # the last day on which some of it was settled
    reserved: int = 0  # in a registry that the bank has yet to execute
    forgiven: int = 0
    lapsed: int = 0

    @property
    def free(self) -> int:
        """What may still be collected from the debtor, or taken back by a correction."""
        return self.open - self.blocked - self.reserved

    @property
    def held(self) -> int:
        return self.transit + self.deferred

    @property
    def is_sound(self) -> bool:
        others = self.transit, self.deferred, self.forgiven, self.lapsed
        return 0 <= self.blocked <= self.open <= self.amount and min(others) >= 0

    def apply(self, movement: int, kop: int, day: date) -> None:
        effect = EFFECTS[movement]  # type: ignore[index]
        self.amount += effect.amount * kop
        self.open += effect.open * kop
        self.blocked += effect.blocked * kop
        self.deferred += effect.deferred * kop
        self.forgiven += effect.forgiven * kop
        self.lapsed += effect.lapsed * kop
        if self.terms.via_cfr:
            self.transit += effect.transit * kop
        if effect.open < 0 and movement != Movement.PAID_BEFORE:
            self.settled_on = max(day, self.settled_on or day)
