"""A company's pack for one month: what can be made is made, and all that is missing is listed."""

import hashlib
from collections.abc import Callable, Iterator
from io import BytesIO
from typing import IO

from django.utils import timezone

from registries.crypto import signing
from registries.papers.act_files import act_sheet, act_xml, has_details_for_act_xml
from registries.papers.companies import Companies
from registries.papers.drafting import draft_invoices
from registries.papers.invoice_print import revision_pdf
from registries.papers.invoice_xml import has_details_for_xml, has_details_to_send, revision_xml
from registries.papers.month import Paper
from registries.papers.reconciling import Reconciliation, reconciliations
from registries.papers.register import standings
from registries.papers.register_workbook import RegisterWorkbook
from registries.papers.tax_files import File
from registries.sheets import Sheet
from registries.writers.pdf import write_pdf
from registries.writers.xlsx import write_xlsx
from settlement.market.models import Participant
from settlement.rules.messages import Message, Refusal, distinct, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.models import Run, Stage
from settlement.runs.moving_in import billed_by_old_system


def _has_old_advances(period: Period) -> bool:
    """What is paid on them here needs its invoices before anything is published."""
    return not billed_by_old_system(period) and bool(billed_by_old_system(period, Stage.ADVANCE))


def obstacles_to_packing(company: str, period: Period) -> Iterator[Message]:
    if not Participant.objects.filter(pk=company).exists():
        yield say("There is no participant %(code)s.", code=company)
    elif not Run.objects.filter(period=period, state=Run.State.PUBLISHED).exists() and not _has_old_advances(period):
        yield say("Nothing is published for %(period)s yet.", period=period)


def check_packable(company: str, period: Period) -> None:
    refuse_if(obstacles_to_packing(company, period))


def _written(name: str, write: Callable[[IO[bytes], Sheet], None], *sheets: Sheet) -> File:
    file = BytesIO()
    write(file, *sheets)
    return File(name, file.getvalue())


def _with_signature(file: File) -> Iterator[File]:
    yield file
    yield File(f"{file.name}.p7s", signing.sign(BytesIO(file.content), hashlib.sha256(file.content).hexdigest()))


class Packer:
    """`problems` is complete once all the files have been taken."""

    def __init__(self, company: str, period: Period, *, printed: bool = False, afresh: bool = False) -> None:
        check_packable(company, period)
        self.printed = printed
        self.companies = Companies()
        self.month = draft_invoices(company, period, self.companies, afresh=afresh)
        self.acts = reconciliations(company, period.first_day, min(period.last_day, timezone.localdate()))
        self.problems: list[Message] = []

    def files(self, report: Callable[[int, int], None]) -> Iterator[File]:
        month = self.month
        papers = month.to_draft
        total = len(papers) + len(self.acts)
        for done, paper in enumerate(papers):
            report(done, total)
            yield from self._invoice_files(paper)
        for done, act in enumerate(self.acts, len(papers)):
            report(done, total)
            yield from self._act_files(act)
        self.problems = distinct([*self.companies.problems(), *self.problems, *self._disagreements()])
        sheets = RegisterWorkbook(month, self.companies).sheets(self.acts, self.problems)
        yield _written(f"{month.company}_PAPERS_REGISTER_{month.period.compact}.xlsx", write_xlsx, *sheets)

    def _invoice_files(self, paper: Paper) -> Iterator[File]:
        """A corrective invoice has no XML, so it is always printed."""
        if not paper.corrects:
            has_details_for_xml(paper, self.companies)  # notes all that is lacking, even for one with no number yet
        for revision in paper.revisions:
            if not paper.corrects and has_details_to_send(revision, self.companies):
                try:
                    yield revision_xml(revision, self.companies)
                except Refusal as refusal:
                    self.problems += refusal.problems
            if self.printed or paper.corrects:
                yield revision_pdf(revision, self.companies)

    def _act_files(self, act: Reconciliation) -> Iterator[File]:
        """The XML is for the company's own signature, so only the other two get the portal's."""
        if has_details_for_act_xml(act, self.companies):
            yield act_xml(act, self.companies)
        name = f"{act.party}_RECONCILIATION_{act.counterparty}_{act.since:%Y%m%d}_{act.until:%Y%m%d}"
        sheet = act_sheet(act, self.companies)
        yield from _with_signature(_written(f"{name}.xlsx", write_xlsx, sheet))
        if self.printed:
            yield from _with_signature(_written(f"{name}.pdf", write_pdf, sheet))

    def _disagreements(self) -> Iterator[Message]:
        for contract, standing in standings(self.month):
            if standing.billed_rub != standing.charged_rub:
                yield say(
                    "Contract %(contract)s: the registries bill %(billed)s, but the ledger has charged %(charged)s.",
                    contract=contract.number,
                    billed=standing.billed_rub,
                    charged=standing.charged_rub,
                )
