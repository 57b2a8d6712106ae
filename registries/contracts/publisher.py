"""Signing a contract's papers: an extract on request, registered applications, and the monthly register."""

from collections import defaultdict
from datetime import date
from io import BytesIO
from typing import Any

from django.conf import settings
from django.db import transaction
from django.dispatch import receiver
from django.utils import timezone

from registries import issuing
from registries.captions import version_captions
from registries.contracts import scans, sheets  # noqa: F401 (scans registers its check)
from registries.crypto import certificates, signing
from registries.files import sha256_of
from registries.forms import Draft, Form, workbook
from registries.models import Publication
from registries.printouts.recording import record
from registries.writers.pdf import write_pdf
from settlement.bilateral.applications import application_registered
from settlement.bilateral.models import Application
from settlement.clearing.selectors import party_names
from settlement.market.published import published_months
from settlement.register.dossiers import Dossier
from settlement.register.movements import movements_in
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.runs.jobs.kinds import JobKind, periodic
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import OPERATOR, Job
from settlement.runs.notices import notify
from settlement.storage.transactions import one_moment

APPLICATION_FORM = Form("NCZ_PART_APPLICATION_DD", say("Bilateral contract: registered application"))
_REGISTER_FORM = Form("CONTRACTS_REGISTER", say("Register of contracts concluded, changed and ended"))


def signed_extract(dossier: Dossier, today: date) -> tuple[bytes, bytes]:
    """A PDF and its signature. It is not kept, but "Check a file" knows it."""
    file = BytesIO()
    write_pdf(file, *sheets.extract_sheets(dossier, today))
    signature = signing.sign(file, sha256_of(file))
    with transaction.atomic():
        certificates.remember_signers([signature])
    record(file.getvalue())
    return file.getvalue(), signature


def application_reference(application_id: int) -> str:
    return f"A{application_id}"


def _issue_application(work: Work) -> None:
    application = Application.objects.get(pk=work.arguments["application"])
    file = BytesIO()
    write_pdf(file, *sheets.application_sheets(application))

    def write(out: Any) -> None:
        out.write(file.getvalue())

    reference = application_reference(application.pk)
    prepared = issuing.prepare_all(
        Draft(APPLICATION_FORM, party, application.since, 1, "pdf", write, reference=reference)
        for party in {application.seller, application.buyer}
    )
    with work.committing():
        issuing.issue(f"bilateral application {application.pk}", 1, prepared)


_APPLICATION = JobKind("contracts.application", (_issue_application,))


@receiver(application_registered)
def _sign_application(application: Application, **_signal: Any) -> None:
    enqueue(_APPLICATION, {"application": application.pk})


def _series_of(period: Period) -> str:
    return f"contracts register {period}"


def _register_version(period: Period) -> int:
    """0 until one is issued."""
    return Publication.objects.filter(series=_series_of(period)).count()


def _issue_register(work: Work) -> None:
    period = Period.parse(work.arguments["period"])
    version = _register_version(period) + 1
    with one_moment():
        movements = movements_in(period)
        names = party_names() | {OPERATOR: "Оператор"}
    by_recipient = defaultdict(list, {OPERATOR: movements})
    for movement in movements:
        for party in {movement.seller, movement.buyer}:
            by_recipient[party].append(movement)
    drafts = []
    for recipient, own in by_recipient.items():
        captions = version_captions(names[recipient], period, version, "реестр выпущен повторно")
        drafts.append(
            workbook(_REGISTER_FORM, recipient, period, version, [sheets.register_sheet(own, names, captions)])
        )
    prepared = issuing.prepare_all(drafts)
    with work.committing():
        issuing.issue(_series_of(period), version, prepared)
        message = say("The register of contracts concluded, changed and ended in %(period)s is issued.", period=period)
        notify(by_recipient, message, "documents:period", period)


_REGISTER = JobKind("contracts.register", (_issue_register,))


def start_register(period: Period, *, today: date, user: Any = None) -> Job:
    if period >= Period.of(today):
        raise Refusal(say("A month is reported on once it has ended.").at("period"))
    return enqueue(_REGISTER, {"period": str(period)}, key=_series_of(period), user=user)


@periodic
def _issue_last_months_register() -> None:
    """Once: a job that failed is for a person to look at."""
    today = timezone.localdate()
    period = Period.of(today) - 1
    if not settings.OREM_SCHEDULE or _register_version(period) or Job.objects.filter(key=_series_of(period)).exists():
        return
    if any(month <= period for month in published_months()):
        start_register(period, today=today)
