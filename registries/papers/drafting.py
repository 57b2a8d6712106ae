"""Giving a seller's invoices their numbers, once."""

from collections.abc import Iterator
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from registries.papers.companies import Companies, is_full_name
from registries.papers.models import Invoice, PaperSettings
from registries.papers.month import Month, Paper
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.storage.transactions import lock

PRINTED_DETAILS = ("inn", "kpp", "address")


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


def _free_numbers(own: PaperSettings, year: int) -> Iterator[str]:
    """A company may start its count again, but no number is used twice in a year."""
    taken = set(Invoice.objects.filter(seller=own.company_id, day__year=year).values_list("number", flat=True))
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
    own = settings_of(company)
    numbers = _free_numbers(own, period.year)
    new = []
    for paper in month.sold:
        if paper.record:
            _bring_up_to_date(paper.record, paper)
        elif has_details_for_print(paper, companies):
            paper.record = _new_record(paper, period, next(numbers))
            new.append(paper.record)
    if new:
        Invoice.objects.bulk_create(new, batch_size=500)
        own.save()
    if afresh:
        for record in month.void_records:
            if record.seller == company:
                del month.records[record.subject]
                record.delete()
    return month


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
        drafted_at=timezone.now(),
        **_figures(paper),
    )


def _bring_up_to_date(record: Invoice, paper: Paper) -> None:
    changes = {name: value for name, value in _figures(paper).items() if getattr(record, name) != value}
    if changes:
        Invoice.objects.filter(pk=record.pk).update(**changes, drafted_at=timezone.now())
        record.refresh_from_db()
