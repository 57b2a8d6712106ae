"""The workbook for opening balances, with its columns in words."""

from settlement.intake.templates import ColumnWords, TemplateSheet, workbook_of
from settlement.opening import table
from settlement.rules.messages import say

_REQUIRED = say("Not allowed.")
_WORDS = {
    "period": ColumnWords(say("The month that was billed."), _REQUIRED),
    "market": ColumnWords(say("The mechanism of capacity, bilateral contracts, or the sector of energy."), _REQUIRED),
    "kind": ColumnWords(say("What was billed. From the first month on, only advances and late fees."), _REQUIRED),
    "contract": ColumnWords(say("The contract's number, as papers print it."), _REQUIRED),
    "debtor": ColumnWords(say("Who must pay. For energy, one of the two parties is ЦФР."), _REQUIRED),
    "creditor": ColumnWords(say("Who must be paid."), _REQUIRED),
    "due": ColumnWords(say("The day on which it fell due, or will. A debt's age counts from it."), _REQUIRED),
    "billed_rub": ColumnWords(say("What was billed, with VAT. Below zero, the creditor owes it."), _REQUIRED),
    "paid_rub": ColumnWords(
        say("What was paid by the day of moving in; 0 if nothing. Any excess becomes the payer's credit."), _REQUIRED
    ),
    "gtp": ColumnWords(say("The seller's generation ГТП."), say("It is taken from the contract in the register.")),
    "vat_rub": ColumnWords(say("The VAT within what was billed."), say("Not known.")),
}


def opening_template() -> bytes:
    purpose = say("Every debt that is still open, every overpayment, and all advances of the first month or later.")
    sheet = TemplateSheet(table.NAME, table.fields(), purpose=purpose, words=_WORDS)
    return workbook_of([sheet], guide=[say("Opening balances"), say("Columns in bold are required.")])
