"""Words for the ledger's codes."""

from settlement.rules.clearing.debts import (
    CREDIT,
    CREDIT_REFUND,
    GUARANTEE,
    LATE_FEE,
    RECOVERY,
    SURETY,
    Movement,
    Nature,
)
from settlement.rules.messages import Message, phrase, say
from settlement.runs.calculators import CLAIM_TITLES, MARKET_TITLES

KIND_TITLES = {
    "final": phrase("Balance for the month"),
    LATE_FEE: phrase("Late fee"),
    SURETY: phrase("Fine owed by a surety"),
    GUARANTEE: phrase("Fine under a bank guarantee"),
    CREDIT: phrase("Credit from an overpayment"),
    CREDIT_REFUND: phrase("Refund of a credit"),
    RECOVERY: phrase("Recovery after a write-off"),
}
NATURE_TITLES: dict[str, str] = {
    Nature.PRINCIPAL: phrase("Principal"),
    Nature.REFUND: phrase("Refund"),
    Nature.FINE: phrase("Fine"),
    Nature.SUM: phrase("Withdrawal or shortening sum"),
    Nature.COVER: phrase("Fine under cover"),
    Nature.COMMISSION: phrase("Commission difference"),
    Nature.LATE_FEE: phrase("Late fee"),
    Nature.OVERPAYMENT: phrase("Overpayment"),
}
MOVEMENT_TITLES: dict[int, str] = {
    Movement.ACCRUED: phrase("Charged"),
    Movement.CORRECTED: phrase("Corrected"),
    Movement.PAID: phrase("Paid in a session"),
    Movement.PAID_OUTSIDE: phrase("Paid outside the bank"),
    Movement.SET_OFF: phrase("Settled by set-off"),
    Movement.NETTED: phrase("Settled by a counter-obligation"),
    Movement.ASSIGNED: phrase("Assigned to another creditor"),
    Movement.ACQUIRED: phrase("Acquired by assignment"),
    Movement.BLOCKED: phrase("Blocked under cover"),
    Movement.COVERED: phrase("Paid from cover"),
    Movement.PASSED_ON: phrase("Passed on by ЦФР"),
    Movement.DEFERRED: phrase("Deferred at ЦФР"),
    Movement.RELEASED: phrase("Deferred payment released"),
    Movement.RELEASED_OUTSIDE: phrase("Deferred payment paid outside the bank"),
    Movement.USED_IN_SET_OFF: phrase("Deferred payment set off"),
    Movement.OFFSET: phrase("Unpaid advance and its refund cancelled"),
    Movement.WAIVED: phrase("Waived or written off"),
    Movement.LAPSED: phrase("Lapsed with the debt that was waived"),
    Movement.KEPT: phrase("Kept by ЦФР out of the proceeds"),
    Movement.KEPT_BACK: phrase("Kept as ЦФР's gain"),
    Movement.KEPT_DEFERRED: phrase("Deferred payment kept as ЦФР's gain"),
    Movement.UNFUNDED: phrase("Paid from ЦФР's own money"),
    Movement.BROUGHT_IN: phrase("Billed by the old system"),
    Movement.PAID_BEFORE: phrase("Paid before moving in"),
    Movement.OVERPAID: phrase("Paid above the debt"),
    Movement.CREDIT_USED: phrase("Credit used"),
    Movement.CREDITED: phrase("Paid out of a credit"),
}


def kind_title(kind: str, reverse: bool) -> Message:
    if reverse and kind == "true_up":
        return say("Refund of an overpayment")
    title = say(KIND_TITLES.get(kind) or CLAIM_TITLES.get(kind, kind))
    return say("%(kind)s, returned", kind=title) if reverse else title


def market_title(market: str) -> Message:
    return say(MARKET_TITLES.get(market, market))
