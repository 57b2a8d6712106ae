"""A company's month as its accountant needs it: invoices, advance invoices and corrections, sold and bought."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, Self

from django.db.models import Q, QuerySet
from django.utils import timezone

from registries.papers.advances import Receipt, obligations_under, receipts_of
from registries.papers.companies import Companies
from registries.papers.contents import Cited, Content, as_printed
from registries.papers.models import Invoice, InvoiceRevision
from registries.papers.numbers import RegisteredNumbers
from registries.papers.supplies import NOTHING, Bill, Contract, Item, advances_billed_in, supplies_in
from registries.spelling import in_russian
from settlement.bilateral.models import MARKET as BILATERAL
from settlement.clearing.models import Obligation
from settlement.market.models import Listing
from settlement.market.selectors import listed, parameters_on
from settlement.rules.capacity.mechanisms import MECHANISMS
from settlement.rules.clearing.debts import OPENING
from settlement.rules.clearing.offsetting import MONTHS_KINDS
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.numbers import from_units, to_units
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.old_advances import ADVANCE_KINDS

CITES_ADVANCES_SINCE = date(2026, 1, 1)


@dataclass(frozen=True)
class Revision:
    """An invoice as it was first drafted (number 0), or an исправление of it."""

    record: Invoice
    number: int
    drafted_at: datetime
    file_key: str
    content: Content

    @classmethod
    def of(cls, record: Invoice, stored: InvoiceRevision) -> Self:
        return cls(record, stored.number, stored.drafted_at, stored.file_key, Content.from_json(stored.stored_content))

    @property
    def day(self) -> date:
        return timezone.localdate(self.drafted_at) if self.number else self.record.day


@dataclass
class Paper:
    """A УПД, an advance invoice or a corrective invoice, as the facts now have it.

    It has a `record` once the seller has drafted it, and what was drafted is in `revisions`.
    """

    subject: str
    day: date
    bill: Bill
    record: Invoice | None
    run: Run | None = None
    receipt: Receipt | None = None
    advances: list["Paper"] = field(default_factory=list)  # those that a supply offsets
    before: Bill | None = None  # of a corrective invoice
    corrects: "Paper | None" = None
    revisions: list[Revision] = field(default_factory=list)
    drafted_bill: Bill | None = None  # by the record's own figures

    @property
    def is_advance(self) -> bool:
        return self.receipt is not None

    @property
    def number(self) -> str:
        return self.record.number if self.record else ""

    @property
    def payment_orders(self) -> list[tuple[str, date]]:
        """The number and date of each order by which the advances came."""
        receipts = [paper.receipt for paper in (self, *self.advances) if paper.receipt]
        orders = [(each.order_number, each.order_day or each.day) for each in receipts if each.order_number]
        return list(dict.fromkeys(orders))  # one order may pay both advances

    @property
    def cited_advances(self) -> list["Paper"]:
        return [each for each in self.advances if each.record] if self.day >= CITES_ADVANCES_SINCE else []

    @property
    def citation(self) -> str:
        """As a corrective invoice names it (line 1б)."""
        cited = str(Cited(self.number, self.day))
        if len(self.revisions) > 1:
            return f"{cited}, с учетом исправления {Cited(str(self.revisions[-1].number), self.revisions[-1].day)}"
        return cited

    def content(self, companies: Companies) -> Content:
        """What it would say if it were drafted now."""
        seller, buyer = companies[self.bill.contract.seller], companies[self.bill.contract.buyer]
        content = Content(
            is_advance=self.is_advance,
            seller=as_printed(seller),
            buyer=as_printed(buyer),
            bill=self.bill,
            payments=tuple(Cited(*order) for order in self.payment_orders),
            advances=tuple(Cited(each.number, each.day) for each in self.cited_advances),
            before=self.before,
            corrects=self.corrects.citation if self.corrects else "",
        )
        return content.signed_by(seller)

    def drafted(self, companies: Companies) -> list[Revision]:
        """An early release kept only an invoice's figures, so the rest of such a one is taken as it is now."""
        if self.revisions or self.record is None:
            return self.revisions
        content = replace(self.content(companies), bill=self.drafted_bill or self.bill)
        return [Revision(self.record, 0, self.record.drafted_at, _first_file_key(self.record), content)]


def _first_file_key(record: Invoice) -> str:
    return f"{record.period} {record.subject} {record.number} {record.gross_rub} {record.vat_rub}"


@dataclass(frozen=True)
class Correction:
    """What one version changed in one contract. A wrong rate is an error; anything else takes a corrective invoice."""

    run: Run
    before: Bill
    after: Bill
    paper: Paper | None
    is_of_rate: bool = False

    @property
    def day(self) -> date:
        return timezone.localdate(self.run.published_at)

    @property
    def is_after_the_invoice(self) -> bool:
        """Otherwise the УПД already has these figures."""
        return bool(self.paper and self.paper.run and self.paper.run.version < self.run.version)

    @property
    def needs_an_invoice(self) -> bool:
        return self.is_after_the_invoice and not self.is_of_rate


class Month:
    """With `afresh`, what the company sells is taken as if none of it had been drafted, though numbers are kept."""

    def __init__(self, company: str, period: Period, *, afresh: bool = False) -> None:
        self.company = company
        self.period = period
        self._afresh = afresh
        self._numbers = RegisteredNumbers(company)
        runs = list(Run.objects.filter(period=period, state__in=Run.EVER_PUBLISHED).order_by("version"))
        self._runs = {run.pk: run for run in runs}
        self._finals = {run: supplies_in(run, company) for run in runs if run.stage == Stage.FINAL}
        self._billed = [advances_billed_in(run, company) for run in runs if run.stage == Stage.ADVANCE]
        if old := self._billed_by_old_system():
            self._billed.append(old)
        own = Invoice.objects.filter(Q(seller=company) | Q(buyer=company), period=period)
        self.records: dict[str, Invoice] = {}
        for record in own.order_by("id"):
            subject = self._subject_of(record)
            self.records[f"{subject} again {record.pk}" if subject in self.records else subject] = record
        self._revisions: dict[int, list[InvoiceRevision]] = defaultdict(list)
        for stored in InvoiceRevision.objects.filter(invoice__in=own):
            self._revisions[stored.invoice_id].append(stored)
        self._rates: dict[date, Decimal] = {}

    def _billed_by_old_system(self) -> dict[Contract, Decimal]:
        """Advances that moved in and are this month's own, by their contracts in the register."""
        billed: dict[Contract, Decimal] = defaultdict(lambda: NOTHING)
        if self._numbers.is_old(str(self.period)):
            return billed
        for debt in self.moved_in:
            seller, buyer = (debt.debtor, debt.creditor) if debt.reverse else (debt.creditor, debt.debtor)
            gtp = debt.gtp or self._numbers.gtp_of(str(self.period), debt.contract)
            if named := self._numbers.of_capacity(str(self.period), debt.market, gtp, buyer):
                contract = Contract(seller, buyer, debt.market, gtp, *named)
                billed[contract] += -debt.amount_rub if debt.reverse else debt.amount_rub
        return billed

    @property
    def moved_in(self) -> QuerySet[Obligation]:
        """The capacity advances that the old system billed."""
        own = obligations_under(self.company, self.period)
        return own.filter(stage=OPENING, kind__in=ADVANCE_KINDS, market__in=MECHANISMS, amount_rub__gt=0).order_by("id")

    def _subject_of(self, record: Invoice) -> str:
        """An early release knew a bilateral contract by its number."""
        start = f"{record.seller} {record.buyer} {BILATERAL} "
        if record.run_id and not record.corrects_id and record.subject.startswith(start):
            calculated_at = self._runs[record.run_id].created_at
            return start + self._numbers.bilateral.identity(record.subject.removeprefix(start), calculated_at)
        return record.subject

    def _paper(self, subject: str, day: date, bill: Bill, **more: Any) -> Paper:
        paper = Paper(subject, day, bill, self.records.get(subject), **more)
        if paper.record:
            paper.revisions = [Revision.of(paper.record, stored) for stored in self._revisions[paper.record.pk]]
        return paper

    @cached_property
    def _every_numbering(self) -> list[Contract]:
        """Each contract as each version names it, the newest last."""
        return [*chain.from_iterable(self._billed), *chain.from_iterable(self._finals.values())]

    @cached_property
    def contracts(self) -> list[Contract]:
        """Each under the number that the register now has for this month."""
        return sorted(map(self._as_registered, {contract.key: contract for contract in self._every_numbering}.values()))

    def _as_registered(self, contract: Contract) -> Contract:
        if contract.market == BILATERAL:
            now = self._numbers.bilateral.now(contract.place)
        else:
            now = self._numbers.of_capacity(str(self.period), contract.market, contract.place, contract.buyer)
        return replace(contract, number=now[0], signed_on=now[1]) if now else contract

    @cached_property
    def by_number(self) -> dict[tuple[str, str, str, str], Contract]:
        """The contracts by seller, buyer, market and any number that they have had."""
        newest = {contract.key: contract for contract in self.contracts}
        found = {(c.seller, c.buyer, c.market, c.number): newest[c.key] for c in self._every_numbering + self.contracts}
        # A number that was corrected while the month was closed is in the ledger, though no version has it.
        debts = obligations_under(self.company, self.period).filter(kind__in=MONTHS_KINDS).exclude(gtp="")
        for *parties, market, gtp, number, reverse in debts.values_list(
            "creditor", "debtor", "market", "gtp", "contract", "reverse"
        ):
            seller, buyer = reversed(parties) if reverse else parties
            if contract := newest.get(f"{seller} {buyer} {market} {gtp}"):
                found[seller, buyer, market, number] = contract
        return found

    @property
    def final(self) -> Run | None:
        return next(reversed(self._finals), None)

    def billed_rub(self, contract: Contract) -> Decimal:
        """What the registries now say that the contract's month costs: its final, or until then its advances."""
        if self.final:
            return self._bill(self.final, contract).gross_rub
        return self._billed[-1].get(contract, NOTHING)

    def _bill(self, run: Run, contract: Contract) -> Bill:
        return self._finals[run].get(contract, Bill(contract, None, [])).under(contract)

    def _kept(self, subject: str) -> Invoice | None:
        """The record whose figures still hold."""
        record = self.records.get(subject)
        return None if record and self._afresh and record.seller == self.company else record

    @cached_property
    def receipts(self) -> list[Receipt]:
        found = receipts_of(self.company, self.period, self.by_number)
        return sorted(found, key=lambda receipt: (receipt.day, receipt.contract, receipt.kind, receipt.operation))

    @cached_property
    def advances(self) -> list[Paper]:
        """Money that comes after the month has ended pays for a supply already made, so it is no advance."""
        return [self._advance(receipt) for receipt in self.receipts if receipt.day <= self.period.last_day]

    @property
    def late_receipts(self) -> list[Receipt]:
        return [receipt for receipt in self.receipts if receipt.day > self.period.last_day]

    def _advance(self, receipt: Receipt) -> Paper:
        bill = self._advance_bill(receipt.contract, receipt.gross_rub, self._advance_rate(receipt))
        paper = self._paper(receipt.subject, receipt.day, bill, receipt=receipt)
        if record := paper.record:
            contract = replace(receipt.contract, number=record.contract)
            paper.drafted_bill = self._advance_bill(contract, record.gross_rub, record.vat_rate)
        return paper

    def _advance_bill(self, contract: Contract, gross_rub: Decimal, rate: Decimal | None) -> Bill:
        vat_rub = None if rate is None else from_units(vat_included(to_units(gross_rub, 2), rate), 2)
        name = f"{contract.goods} за {in_russian(self.period)}: предварительная оплата по договору № {contract.number}"
        return Bill(contract, rate, [Item(name, gross_rub - (vat_rub or NOTHING), vat_rub)])

    @cached_property
    def _in_liquidation(self) -> set[str]:
        return listed(Listing.List.BANKRUPT, self.period)

    def _advance_rate(self, receipt: Receipt) -> Decimal | None:
        if receipt.contract.seller in self._in_liquidation:
            return None
        if receipt.day not in self._rates:
            self._rates[receipt.day] = parameters_on(receipt.day)[VAT]
        return self._rates[receipt.day]

    def _at_right_rate(self, run: Run, contract: Contract) -> Bill:
        """A rate that a later version changed was wrong from the start."""
        versions = (bills[contract] for bills in reversed(self._finals.values()) if contract in bills)
        bill = self._bill(run, contract)
        return bill.taxed_as(next((each for each in versions if each.items), bill))

    @cached_property
    def supplies(self) -> list[Paper]:
        """Each has the goods of the version that it was first drafted from. Later versions are `corrections` of it."""
        if self.final is None:
            return []
        advances = defaultdict(list)
        for advance in self.advances:
            advances[advance.bill.contract].append(advance)
        papers = []
        for contract in self.contracts:
            kept = self._kept(contract.key)
            run = self._runs[kept.run_id] if kept and kept.run_id else self.final
            bill = self._at_right_rate(run, contract)
            if bill.items:
                paper = self._paper(contract.key, self.period.last_day, bill, run=run, advances=advances[contract])
                if paper.record and paper.record.run_id:
                    paper.drafted_bill = self._finals[self._runs[paper.record.run_id]][contract]
                papers.append(paper)
        return papers

    @cached_property
    def correctives(self) -> list[Paper]:
        return [
            self._paper(
                f"{each.after.contract.key} version {each.run.version}",
                each.day,
                each.after,
                run=each.run,
                before=each.before,
                corrects=each.paper,
            )
            for each in self.corrections()
            if each.needs_an_invoice
        ]

    @property
    def papers(self) -> list[Paper]:
        return [*self.advances, *self.supplies]

    @property
    def sold(self) -> list[Paper]:
        return [paper for paper in self.papers if paper.bill.contract.seller == self.company]

    @property
    def to_draft(self) -> list[Paper]:
        """Each after those that it cites."""
        return [*self.sold, *(paper for paper in self.correctives if paper.bill.contract.seller == self.company)]

    @property
    def void_records(self) -> list[Invoice]:
        """Drafted for what no longer exists, such as an advance that the bank returned."""
        subjects = {paper.subject for paper in (*self.papers, *self.correctives)}
        return [record for subject, record in self.records.items() if subject not in subjects]

    def corrections(self) -> Iterator[Correction]:
        papers = {paper.bill.contract: paper for paper in self.supplies}
        for earlier, later in pairwise(self._finals):
            for contract in self.contracts:
                old, new = self._bill(earlier, contract), self._bill(later, contract)
                if old.items and new.items and old.vat_rate != new.vat_rate:
                    yield Correction(later, old, old.taxed_as(new), papers.get(contract), is_of_rate=True)
                before, after = self._at_right_rate(earlier, contract), self._at_right_rate(later, contract)
                if before.items != after.items:
                    yield Correction(later, before, after, papers.get(contract))
