"""A company's month as its accountant needs it: invoices, advance invoices and corrections, sold and bought."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain, pairwise

from django.db.models import Q
from django.utils import timezone

from registries.papers.advances import Receipt, receipts_of
from registries.papers.models import Invoice
from registries.papers.supplies import NOTHING, Bill, Contract, Item, advances_billed_in, supplies_in
from registries.spelling import in_russian
from settlement.market.models import Listing
from settlement.market.selectors import listed, parameters_on
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.numbers import from_units, to_units
from settlement.rules.parameters import VAT
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage

CITES_ADVANCES_SINCE = date(2026, 1, 1)


@dataclass
class Paper:
    """A УПД for a supply, or an invoice for an advance. It has a `record` once the seller has drafted it."""

    subject: str
    day: date
    bill: Bill
    record: Invoice | None
    run: Run | None = None
    receipt: Receipt | None = None
    advances: list["Paper"] = field(default_factory=list)  # those that a supply offsets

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
        return [(receipt.order_number, receipt.day) for receipt in receipts if receipt.order_number]

    @property
    def cited_advances(self) -> list["Paper"]:
        return [each for each in self.advances if each.record] if self.day >= CITES_ADVANCES_SINCE else []


@dataclass(frozen=True)
class Correction:
    """What one version changed in one contract: the figures of a corrective invoice."""

    run: Run
    before: Bill
    after: Bill
    paper: Paper | None

    @property
    def day(self) -> date:
        return timezone.localdate(self.run.published_at)

    @property
    def needs_an_invoice(self) -> bool:
        """Otherwise the УПД already has these figures."""
        return bool(self.paper and self.paper.run and self.paper.run.version < self.run.version)


class Month:
    """With `afresh`, what the company sells is taken as if none of it had been drafted, though numbers are kept."""

    def __init__(self, company: str, period: Period, *, afresh: bool = False) -> None:
        self.company = company
        self.period = period
        self._afresh = afresh
        runs = list(Run.objects.filter(period=period, state__in=Run.EVER_PUBLISHED).order_by("version"))
        self._finals = {run: supplies_in(run, company) for run in runs if run.stage == Stage.FINAL}
        self._billed = [advances_billed_in(run, company) for run in runs if run.stage == Stage.ADVANCE]
        own = Invoice.objects.filter(Q(seller=company) | Q(buyer=company), period=period)
        self.records = {record.subject: record for record in own.order_by("id")}
        self._rates: dict[date, Decimal] = {}

    @cached_property
    def _every_numbering(self) -> list[Contract]:
        """Each contract as each version names it, the newest last."""
        return [*chain.from_iterable(self._billed), *chain.from_iterable(self._finals.values())]

    @cached_property
    def contracts(self) -> list[Contract]:
        return sorted({contract.key: contract for contract in self._every_numbering}.values())

    @cached_property
    def by_number(self) -> dict[tuple[str, str, str, str], Contract]:
        """The contracts by seller, buyer, market and any number that they have had."""
        newest = {contract.key: contract for contract in self.contracts}
        return {(c.seller, c.buyer, c.market, c.number): newest[c.key] for c in self._every_numbering}

    @property
    def final(self) -> Run | None:
        return next(reversed(self._finals), None)

    def billed_rub(self, contract: Contract) -> Decimal:
        """What the registries now say that the contract's month costs: its final, or until then its advances."""
        if self.final:
            return self._bill(self.final, contract).gross_rub
        return self._billed[-1].get(contract, NOTHING)

    def _bill(self, run: Run, contract: Contract) -> Bill:
        return self._finals[run].get(contract) or Bill(contract, None, [])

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
        kept = self._kept(receipt.subject)
        rate = kept.vat_rate if kept else self._advance_rate(receipt)
        vat_rub = None if rate is None else from_units(vat_included(to_units(receipt.gross_rub, 2), rate), 2)
        contract = receipt.contract
        name = f"{contract.goods} за {in_russian(self.period)}: предварительная оплата по договору № {contract.number}"
        bill = Bill(contract, rate, [Item(name, receipt.gross_rub - (vat_rub or NOTHING), vat_rub)])
        return Paper(receipt.subject, receipt.day, bill, self.records.get(receipt.subject), receipt=receipt)

    @cached_property
    def _in_liquidation(self) -> set[str]:
        return listed(Listing.List.BANKRUPT, self.period)

    def _advance_rate(self, receipt: Receipt) -> Decimal | None:
        if receipt.contract.seller in self._in_liquidation:
            return None
        if receipt.day not in self._rates:
            self._rates[receipt.day] = parameters_on(receipt.day)[VAT]
        return self._rates[receipt.day]

    @cached_property
    def supplies(self) -> list[Paper]:
        """Each as of the version that it was first drafted from. Later versions are `corrections` of it."""
        if self.final is None:
            return []
        runs = {run.pk: run for run in self._finals}
        advances = defaultdict(list)
        for advance in self.advances:
            advances[advance.bill.contract].append(advance)
        papers = []
        for contract in self.contracts:
            kept = self._kept(contract.key)
            run = runs[kept.run_id] if kept and kept.run_id else self.final
            bill = self._bill(run, contract)
            if bill.items:
                record = self.records.get(contract.key)
                papers.append(Paper(contract.key, self.period.last_day, bill, record, run, advances=advances[contract]))
        return papers

    @property
    def papers(self) -> list[Paper]:
        return [*self.advances, *self.supplies]

    @property
    def sold(self) -> list[Paper]:
        return [paper for paper in self.papers if paper.bill.contract.seller == self.company]

    @property
    def void_records(self) -> list[Invoice]:
        """Drafted for what no longer exists, such as an advance that the bank returned."""
        subjects = {paper.subject for paper in self.papers}
        return [record for subject, record in self.records.items() if subject not in subjects]

    def corrections(self) -> Iterator[Correction]:
        papers = {paper.bill.contract: paper for paper in self.supplies}
        for earlier, later in pairwise(self._finals):
            for contract in self.contracts:
                before, after = self._bill(earlier, contract), self._bill(later, contract)
                if before.items != after.items:
                    yield Correction(later, before, after, papers.get(contract))
