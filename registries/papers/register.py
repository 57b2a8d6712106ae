"""The rows of a month's register: every invoice, sold and bought, and how the month stands in the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from registries.papers.advances import obligations_under
from registries.papers.companies import Companies, Company
from registries.papers.month import Correction, Month, Paper
from registries.papers.supplies import NOTHING, Contract
from registries.papers.tax_files import spell_rate
from settlement.rules.messages import phrase
from settlement.runs.models import Stage

SALE = "sale"
PURCHASE = "purchase"
ADVANCE_RECEIVED = "advance_received"
ADVANCE_PAID = "advance_paid"
SECTIONS = {
    SALE: phrase("Sales"),
    PURCHASE: phrase("Purchases"),
    ADVANCE_RECEIVED: phrase("Advances received"),
    ADVANCE_PAID: phrase("Advances paid"),
}
UPD = "upd"
ADVANCE_INVOICE = "advance_invoice"
CORRECTION = "correction"
DOCUMENTS = {UPD: phrase("УПД"), ADVANCE_INVOICE: phrase("Advance invoice"), CORRECTION: phrase("Correction")}


@dataclass(frozen=True)
class RegisterRow:
    """A correction's amounts are differences, and its number is that of the УПД which it corrects."""

    section: str
    document: str
    number: str
    day: date
    counterparty: Company
    contract: Contract
    rate: str
    net_rub: Decimal
    vat_rub: Decimal | None
    gross_rub: Decimal
    invoice_id: int | None = None  # of the company's own draft


def counterparty_of(month: Month, contract: Contract, companies: Companies) -> Company:
    return companies[contract.buyer if contract.seller == month.company else contract.seller]


def register_rows(month: Month, companies: Companies) -> list[RegisterRow]:
    """In each of the first two sections, the УПД and their corrections add up to the current final registry."""
    rows = [_paper_row(month, paper, companies) for paper in month.papers]
    rows += [_correction_row(month, each, companies) for each in month.corrections() if each.needs_an_invoice]
    return sorted(rows, key=lambda row: (list(SECTIONS).index(row.section), row.contract, row.day))


def _paper_row(month: Month, paper: Paper, companies: Companies) -> RegisterRow:
    bill = paper.bill
    is_sold = bill.contract.seller == month.company
    if_sold, if_bought = (ADVANCE_RECEIVED, ADVANCE_PAID) if paper.is_advance else (SALE, PURCHASE)
    return RegisterRow(
        section=if_sold if is_sold else if_bought,
        document=ADVANCE_INVOICE if paper.is_advance else UPD,
        number=paper.number,
        day=paper.day,
        counterparty=counterparty_of(month, bill.contract, companies),
        contract=bill.contract,
        rate=spell_rate(bill.vat_rate, of_advance=paper.is_advance),
        net_rub=bill.net_rub,
        vat_rub=bill.vat_rub,
        gross_rub=bill.gross_rub,
        invoice_id=paper.record.pk if is_sold and paper.record else None,
    )


def _correction_row(month: Month, correction: Correction, companies: Companies) -> RegisterRow:
    before, after = correction.before, correction.after
    net_rub = after.net_rub - before.net_rub
    gross_rub = after.gross_rub - before.gross_rub
    return RegisterRow(
        section=SALE if after.contract.seller == month.company else PURCHASE,
        document=CORRECTION,
        number=correction.paper.number if correction.paper else "",
        day=correction.day,
        counterparty=counterparty_of(month, after.contract, companies),
        contract=after.contract,
        rate=spell_rate(after.vat_rate if after.items else before.vat_rate),
        net_rub=net_rub,
        vat_rub=None if before.vat_rate is None and after.vat_rate is None else gross_rub - net_rub,
        gross_rub=gross_rub,
    )


@dataclass
class Standing:
    """A contract's month, with VAT. Below zero, `left_rub` is what the seller must return."""

    billed_rub: Decimal = NOTHING  # by the registries
    charged_rub: Decimal = NOTHING  # in the ledger
    left_rub: Decimal = NOTHING


def standings(month: Month) -> Iterator[tuple[Contract, Standing]]:
    found: dict[Contract, Standing] = defaultdict(Standing)
    obligations = obligations_under(month.company, month.period).filter(
        stage__in=(Stage.ADVANCE, Stage.FINAL), kind__in=("advance_1", "advance_2", "true_up", "final")
    )
    columns = ("creditor", "debtor", "market", "contract", "reverse", "amount_rub", "open_rub")
    for creditor, debtor, market, number, reverse, amount_rub, open_rub in obligations.values_list(*columns):
        seller, buyer = (debtor, creditor) if reverse else (creditor, debtor)
        standing = found[month.by_number[seller, buyer, market, number]]
        standing.charged_rub += -amount_rub if reverse else amount_rub
        standing.left_rub += -open_rub if reverse else open_rub
    for contract in month.contracts:
        standing = found[contract]
        standing.billed_rub = month.billed_rub(contract)
        if standing != Standing():
            yield contract, standing
