"""Giving a seller's invoices their numbers and keeping what they say. An error then takes an исправление."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from uuid import uuid4

from django.db import transaction
from django.utils import timezone

from registries.papers.companies import Companies, is_full_name
from registries.papers.contents import PRINTED_DETAILS as PRINTED_DETAILS
from registries.papers.contents import Content
from registries.papers.models import Invoice, InvoiceRevision, PaperSettings
from registries.papers.month import Month, Paper, Revision
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.runs.notices import notify
from settlement.storage.transactions import lock


def has_details_for_print(paper: Paper, companies: Companies) -> bool:
    contract = paper.bill.contract
    return companies.have((contract.seller, PRINTED_DETAILS), (contract.buyer, PRINTED_DETAILS))


def lock_papers_of(company: str) -> None:
    lock(f"papers of {company}")


def settings_of(company: str) -> PaperSettings:
    return PaperSettings.objects.filter(company=company).first() or PaperSettings(company_id=company)


@transaction.atomic
def save_settings(
    company: str, *, signer_name: str, signer_position: str, number_prefix: str, next_number: int | None
) -> PaperSettings:
    """Invoices that already have numbers keep them. With no `next_number`, the count goes on."""
    if (signer_name or signer_position) and not is_full_name(signer_name):
        raise Refusal(say("Give a surname, a first name and any patronymic, parted by spaces.").at("signer_name"))
    lock_papers_of(company)
    own = settings_of(company)
    own.signer_name = signer_name
    own.signer_position = signer_position
    own.number_prefix = number_prefix
    own.next_number = next_number or own.next_number
    own.save()
    return own


def _free_numbers(own: PaperSettings, years: Iterable[int]) -> Iterator[str]:
    """A company may start its count again, but no number is used twice in a year."""
    taken = set(Invoice.objects.filter(seller=own.company_id, day__year__in=years).values_list("number", flat=True))
    while True:
        number = f"{own.number_prefix}{own.next_number}"
        own.next_number += 1
        if number not in taken:
            yield number


@transaction.atomic
def draft_invoices(company: str, period: Period, companies: Companies, *, afresh: bool = False) -> Month:
    """Number each invoice that can at least be printed. `afresh` is for a seller that has sent none of them yet."""
    lock_papers_of(company)
    month = Month(company, period, afresh=afresh)
    papers = [paper for paper in month.to_draft if has_details_for_print(paper, companies)]
    new = _give_numbers(papers, company, period)
    revised: Counter[str] = Counter()
    to_store = []
    for paper in papers:
        stored = paper.revisions
        right = paper.content(companies)
        if paper.subject in new:
            paper.revisions = paper.drafted(companies)
        elif afresh:
            paper.revisions = [_redone(paper, right, companies)]
        else:
            paper.revisions = [with_a_signer(each, companies) for each in paper.drafted(companies)]
            if paper.revisions[-1].content.errors_against(right):
                paper.revisions.append(_next_revision(paper, paper.revisions[-1], right))
                revised[right.buyer.code] += 1
        to_store += [revision for revision in paper.revisions if revision not in stored]
        if len(paper.revisions) < len(stored):
            InvoiceRevision.objects.filter(invoice=paper.record, number__gt=0).delete()
    _store(to_store)
    if afresh:
        _forget_void(month)
    _tell_of_revisions(month, revised)
    return month


def _give_numbers(papers: list[Paper], company: str, period: Period) -> set[str]:
    """Returns the subjects of those that had none."""
    own = settings_of(company)
    new = [paper for paper in papers if paper.record is None]
    numbers = _free_numbers(own, {paper.day.year for paper in new})
    records = []
    for paper in new:
        paper.record = _new_record(paper, period, next(numbers))
        records.append(paper.record)
    if records:
        Invoice.objects.bulk_create(records, batch_size=500)
        own.save()
    return {paper.subject for paper in new}


def with_a_signer(revision: Revision, companies: Companies) -> Revision:
    """An invoice can be numbered before its seller has a signer. It then takes the first that is named."""
    seller = revision.content.seller
    if is_full_name(seller.signer_name):
        return revision
    return replace(revision, content=revision.content.signed_by(companies[seller.code]))


def _next_revision(paper: Paper, last: Revision, right: Content) -> Revision:
    _bring_up_to_date(last.record, paper)
    return Revision(last.record, last.number + 1, timezone.now(), uuid4().hex, right)


def _redone(paper: Paper, right: Content, companies: Companies) -> Revision:
    """What says something else gets another file name."""
    first = paper.drafted(companies)[0]
    _bring_up_to_date(first.record, paper)
    return (
        first if first.content.as_json() == right.as_json() else replace(_next_revision(paper, first, right), number=0)
    )


def _store(revisions: list[Revision]) -> None:
    rows = [
        InvoiceRevision(
            invoice=each.record,
            number=each.number,
            drafted_at=each.drafted_at,
            file_key=each.file_key,
            stored_content=each.content.as_json(),
        )
        for each in revisions
    ]
    InvoiceRevision.objects.bulk_create(
        rows,
        batch_size=500,
        update_conflicts=True,
        unique_fields=["invoice", "number"],
        update_fields=["drafted_at", "file_key", "stored_content"],
    )


def _forget_void(month: Month) -> None:
    void = {record.pk for record in month.void_records if record.seller == month.company}
    month.records = {subject: record for subject, record in month.records.items() if record.pk not in void}
    Invoice.objects.filter(pk__in=void).delete()


def _tell_of_revisions(month: Month, count_by_buyer: Counter[str]) -> None:
    counts = count_by_buyer + Counter({month.company: count_by_buyer.total()})
    for code, count in sorted(counts.items()):
        news = say(
            "Invoices of %(seller)s for %(period)s had errors. Исправления drafted: %(count)s.",
            seller=month.company,
            period=month.period,
            count=count,
        )
        notify(code, news, "papers:register", month.period)


def _figures(paper: Paper) -> dict[str, int | str | Decimal | None]:
    bill = paper.bill
    return {
        "contract": bill.contract.number,
        "run_id": paper.run.pk if paper.run else None,
        "vat_rate": bill.vat_rate,
        "vat_rub": bill.vat_rub,
        "gross_rub": bill.gross_rub,
    }


def _new_record(paper: Paper, period: Period, number: str) -> Invoice:
    return Invoice(
        period=period,
        subject=paper.subject,
        seller=paper.bill.contract.seller,
        buyer=paper.bill.contract.buyer,
        number=number,
        day=paper.day,
        corrects=paper.corrects.record if paper.corrects else None,
        drafted_at=timezone.now(),
        **_figures(paper),
    )


def _bring_up_to_date(record: Invoice, paper: Paper) -> None:
    changes = {name: value for name, value in _figures(paper).items() if getattr(record, name) != value}
    if changes:
        Invoice.objects.filter(pk=record.pk).update(**changes)
        record.refresh_from_db()
