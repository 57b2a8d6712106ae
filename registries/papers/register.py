"""The rows of a month's register: every invoice, sold and bought, and how the month stands in the ledger."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils import timezone

from registries.papers.advances import obligations_under
from registries.papers.companies import Companies, Company, in_a_row
from registries.papers.contents import CAUSES, Content
from registries.papers.month import Month, Paper
from registries.papers.supplies import NOTHING, Contract
from registries.papers.tax_files import spell_rate
from settlement.rules.clearing.debts import OPENING
from settlement.rules.messages import Message, phrase, say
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
_REVISION = "revision"
DOCUMENTS = {
    UPD: phrase("УПД"),
    ADVANCE_INVOICE: phrase("Advance invoice"),
    CORRECTION: phrase("Correction"),
    _REVISION: phrase("Исправление"),
}


@dataclass(frozen=True)
class RegisterRow:
    """The amounts of a correction or an исправление are differences, and `number` is that of the invoice it mends."""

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
    revision: int = 0
    own_number: str = ""  # of a corrective invoice or an исправление, once it is drafted
    causes: tuple[str, ...] = ()  # of an исправление
    has_xml: bool = True

    @property
    def cause(self) -> Message | None:
        return in_a_row(say(CAUSES[cause]) for cause in self.causes) if self.causes else None


def counterparty_of(month: Month, contract: Contract, companies: Companies) -> Company:
    return companies[contract.buyer if contract.seller == month.company else contract.seller]


def register_rows(month: Month, companies: Companies) -> list[RegisterRow]:
    """In each of the first two sections, the УПД and what mends them add up to the current final registry."""
    rows = [row for paper in (*month.papers, *month.correctives) for row in _rows_of(month, paper, companies)]
    return sorted(rows, key=lambda row: (list(SECTIONS).index(row.section), row.contract, row.day))


def _rows_of(month: Month, paper: Paper, companies: Companies) -> Iterator[RegisterRow]:
    """The invoice, each исправление of it, and the one that its seller has yet to draft."""
    right = paper.content(companies)
    drafted = paper.drafted(companies)
    last = drafted[0].content if drafted else right
    first_row = _first_row(month, paper, last)
    yield first_row
    for revision in drafted[1:]:
        row = replace(_revision_row(month, first_row, last, revision.content), day=revision.day)
        yield replace(row, revision=revision.number, own_number=str(revision.number), number=paper.number)
        last = revision.content
    if last.errors_against(right):
        row = _revision_row(month, first_row, last, right)
        yield replace(row, day=timezone.localdate(), number=paper.number, own_number="", invoice_id=None)


def _other_party(month: Month, content: Content) -> Company:
    return content.buyer if content.seller.code == month.company else content.seller


def _first_row(month: Month, paper: Paper, content: Content) -> RegisterRow:
    bill = content.bill
    is_sold = bill.contract.seller == month.company
    if_sold, if_bought = (ADVANCE_RECEIVED, ADVANCE_PAID) if paper.is_advance else (SALE, PURCHASE)
    return RegisterRow(
        section=if_sold if is_sold else if_bought,
        document=CORRECTION if paper.corrects else ADVANCE_INVOICE if paper.is_advance else UPD,
        number=(paper.corrects or paper).number,
        day=paper.day,
        counterparty=_other_party(month, content),
        contract=bill.contract,
        rate=spell_rate(bill.vat_rate, of_advance=paper.is_advance),
        net_rub=content.net_rub,
        vat_rub=None if bill.vat_rate is None else content.gross_rub - content.net_rub,
        gross_rub=content.gross_rub,
        invoice_id=paper.record.pk if is_sold and paper.record else None,
        own_number=paper.number if paper.corrects else "",
        has_xml=not paper.corrects,
    )


def _revision_row(month: Month, first_row: RegisterRow, wrong: Content, right: Content) -> RegisterRow:
    net_rub = right.net_rub - wrong.net_rub
    gross_rub = right.gross_rub - wrong.gross_rub
    return replace(
        first_row,
        document=_REVISION,
        counterparty=_other_party(month, right),
        contract=right.bill.contract,
        rate=spell_rate(right.bill.vat_rate, of_advance=right.is_advance),
        net_rub=net_rub,
        vat_rub=None if wrong.bill.vat_rate is None and right.bill.vat_rate is None else gross_rub - net_rub,
        gross_rub=gross_rub,
        causes=tuple(wrong.errors_against(right)),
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
        stage__in=(Stage.ADVANCE, Stage.FINAL, OPENING), kind__in=("advance_1", "advance_2", "true_up", "final")
    )
    columns = ("creditor", "debtor", "market", "contract", "reverse", "amount_rub", "open_rub")
    for creditor, debtor, market, number, reverse, amount_rub, open_rub in obligations.values_list(*columns):
        seller, buyer = (debtor, creditor) if reverse else (creditor, debtor)
        if contract := month.by_number.get((seller, buyer, market, number)):  # not so energy that moved in
            found[contract].charged_rub += -amount_rub if reverse else amount_rub
            found[contract].left_rub += -open_rub if reverse else open_rub
    for contract in month.contracts:
        standing = found[contract]
        standing.billed_rub = month.billed_rub(contract)
        if standing != Standing():
            yield contract, standing
