"""Clearing's rules that calculate no single amount, declared so that the handbook says how sure each one is."""

from settlement.rules.messages import phrase
from settlement.rules.trace import Mark, Rule

_NO_TEXT = phrase("No clause says how")

LATENESS = Rule(
    "clearing.lateness",
    phrase("When a debt is late"),
    "",
    _NO_TEXT,
    Mark.ASSUMED,
    note=phrase(
        "A claim, or a rise in one, that is published on or after its due date is late only after the next payment "
        "date: the 14th, 21st or 28th, moved past days off."
    ),
)
FEE_BASE = Rule(
    "clearing.fee_base",
    phrase("The sum on which a late fee runs"),
    "",
    phrase("Regulation 16, section 12"),
    Mark.ASSUMED,
    note=phrase(
        "The lesser of what was billed and late by that day and what is billed now, less what was paid by then."
    ),
)
MODERNISATION_REFUNDS = Rule(
    "clearing.modernisation_refunds",
    phrase("A refund under a modernisation contract bears no late fee"),
    "",
    phrase("Regulation 16, 12.1"),
    Mark.IMPLIED,
    note=phrase("The clause names refunds for other contracts, and not for these."),
)
OFFSET = Rule(
    "clearing.offset",
    phrase("Nobody refunds money that it never got"),
    "",
    _NO_TEXT,
    Mark.ASSUMED,
    note=phrase(
        "A refund first cancels what is unpaid under the same contract for the month, the latest payment first."
    ),
)
GAIN = Rule(
    "clearing.gain",
    phrase("How ЦФР collects its gain"),
    "",
    phrase("Regulation 16, 4.4.3"),
    Mark.ASSUMED,
    note=phrase(
        "It keeps the gain out of what it passes on. Where it has already passed on more than the seller's cost, the "
        "seller returns the gain with its refunds."
    ),
)
REVERSAL = Rule(
    "clearing.reversal",
    phrase("Reversal of a payment"),
    "",
    _NO_TEXT,
    Mark.ASSUMED,
    note=phrase("The debt stands as if it was never paid. What ЦФР had already passed on, the debtor owes to ЦФР."),
)
_WRITE_OFF = Rule(
    "clearing.write_off",
    phrase("What was written off is never refunded"),
    "",
    _NO_TEXT,
    Mark.ASSUMED,
    note=phrase(
        "Its refund lapses, or goes to ЦФР if ЦФР had paid the creditor. A debtor that has had the refund returns it."
    ),
)
_CREDITS = Rule(
    "clearing.credits",
    phrase("An overpayment pays the next bills"),
    "",
    _NO_TEXT,
    Mark.ASSUMED,
    note=phrase("It pays what the payer owes the same payee: under that contract first, then in the order of payment."),
)
_OPENING_BALANCES = Rule(
    "clearing.opening_balances",
    phrase("Debts that the old system billed"),
    "",
    _NO_TEXT,
    Mark.ASSUMED,
    note=phrase(
        "They are taken as billed. Our late fees run from the day after moving in, and a final is set against the "
        "advances that moved in."
    ),
)
