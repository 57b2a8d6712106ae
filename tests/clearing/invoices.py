"""The seller's invoices through a market's life: what is numbered never changes, and they add up to the facts."""

from collections import Counter

from registries.papers.companies import Companies
from registries.papers.drafting import draft_invoices
from registries.papers.models import InvoiceRevision
from registries.papers.month import Month
from settlement.rules.period import Period
from tests.clearing.facts import MONTHS, SELLER
from tests.clearing.purses import kopecks


class Invoices:
    def __init__(self):
        self.sent = []  # every revision so far, as it was first stored

    def if_drafted_now(self, month):
        companies = Companies()
        papers = Month(SELLER, Period.parse(month)).to_draft
        return [(paper.subject, paper.number, paper.content(companies).as_json()) for paper in papers]

    def draft(self, month):
        """Each invoice as its latest исправление has it."""
        papers = draft_invoices(SELLER, Period.parse(month), Companies()).to_draft
        columns = "invoice__number", "number", "file_key", "stored_content"
        stored = list(InvoiceRevision.objects.order_by("id").values_list(*columns))
        assert stored[: len(self.sent)] == self.sent, "a numbered invoice was rewritten"
        self.sent = stored
        return [paper.revisions[-1].content for paper in papers]

    def check_against(self, truth):
        """Each buyer's УПД and corrective invoices come to what the month was worth."""
        for month in MONTHS:
            invoiced = Counter()
            for content in self.draft(month):
                if not content.is_advance:
                    invoiced["capacity", content.buyer.code, SELLER] += kopecks(content.gross_rub)
            worth = {key: kop for key, kop in truth.capacity(month).items() if key[0] == "capacity"}
            assert {key: kop for key, kop in invoiced.items() if kop} == worth
