"""A list's signed documents: to its reader when it is handed over, and list 46 to every participant."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from registries import issuing
from registries.captions import version_captions
from registries.forms import Draft, Form, workbook
from registries.matrices import forms
from registries.models import Document
from registries.sheets import Column, Sheet
from registries.writers.xml import attribute, write_package
from settlement.market.selectors import participant_names
from settlement.matrices import lists
from settlement.matrices.models import HandOver
from settlement.rules.messages import say
from settlement.rules.period import Period
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import CFR, COUNCIL, OPERATOR, Job
from settlement.runs.notices import notify

PARTIES_IN_RUSSIAN = {CFR: "ЦФР", OPERATOR: "КО", COUNCIL: "Совет рынка"}
COLUMNS = (Column("№ п/п", holds=0), Column("Код участника ОРЭМ"), Column("Наименование участника ОРЭМ"))


@transaction.atomic
def hand_over(
    which: str, period: Period, participants: Iterable[str], *, reason: str = "", user: Any, today: date
) -> HandOver:
    """Record a version of the list, put it in its reader's feed, signed, and tell the reader."""
    handed = lists.record_hand_over(which, period, participants, reason=reason, user=user, today=today)
    _issue_to_reader(handed)
    facts = {"list": forms.LISTS[which].workbook.title, "period": period, "version": handed.version}
    notice = say("%(list)s, %(period)s: version %(version)s is handed over.", **facts)
    notify(lists.PASSAGES[which].reader, notice, "matrices:list", period, which)
    return handed


@transaction.atomic
def take_back(which: str, period: Period, *, reason: str, user: Any) -> HandOver:
    """Its reader gets a signed, empty version that says so, and whoever had heard of the list is told."""
    handed = lists.record_taking_back(which, period, reason=reason, user=user)
    _issue_to_reader(handed)
    facts = {"list": forms.LISTS[which].workbook.title, "period": period, "reason": reason}
    notice = say("%(list)s, %(period)s: it is taken back. %(reason)s", **facts)
    notify(_told_of(which, period), notice, "matrices:list", period, which)
    return handed


def _told_of(which: str, period: Period) -> list[str]:
    """The list's reader, and the participants to whom the Council published it."""
    copies = Document.objects.filter(form=forms.PUBLISHED_DEBTORS.code, period=period)
    published_to = set(copies.values_list("recipient", flat=True)) if which == lists.List.DEBTOR else set()
    return [lists.PASSAGES[which].reader, *sorted(published_to)]


def _issue_to_reader(handed: HandOver) -> None:
    prepared = [issuing.prepare(draft) for draft in _for_reader(handed)]
    issuing.issue(f"list {handed.period} {handed.list}", handed.version, prepared)


def start_publication(period: Period, *, user: Any) -> Job:
    """Queue the Council's publication of list 46: a signed copy for every participant (4.4.3)."""
    handed = lists.unpublished_debtors(period)
    return enqueue(PUBLISH, {"hand_over": handed.pk}, key=f"publish list {handed.pk}", user=user)


def published_copies(period: Period, participant: str) -> QuerySet[Document]:
    copies = Document.objects.filter(form=forms.PUBLISHED_DEBTORS.code, period=period, recipient=participant)
    return copies.select_related("publication").defer("signature").order_by("id")


def _publish(work: Work) -> None:
    handed = HandOver.objects.get(pk=work.arguments["hand_over"])
    names = participant_names()
    prepared = []
    for done, (code, name) in enumerate(names.items()):
        work.report(done, len(names))
        prepared.append(issuing.prepare(_workbook(handed, forms.PUBLISHED_DEBTORS, code, f"{name} ({code})")))
    with work.committing():
        lists.record_publication(handed, user=work.job.requested_by)
        issuing.issue(f"list {handed.period} {handed.list} published", handed.version, prepared)
        notice = say("The Council has published list 46 of %(period)s.", period=handed.period)
        notify([*names, CFR], notice, "matrices:list", handed.period, handed.list)


def _workbook(handed: HandOver, form: Form, recipient: str, name: str) -> Draft:
    captions = version_captions(name, handed.period, handed.version, handed.reason)
    rows = [(number, *entry) for number, entry in enumerate(sorted(handed.names.items()), 1)]
    why_empty = "Реестр отозван." if handed.taken_back else "В реестр не включен ни один участник."
    notes = [] if rows else [why_empty]
    sheet = Sheet(forms.LISTS[handed.list].title, COLUMNS, rows, captions, notes)
    return workbook(form, recipient, handed.period, handed.version, [sheet])


def _for_reader(handed: HandOver) -> Iterator[Draft]:
    of_list = forms.LISTS[handed.list]
    reader = lists.PASSAGES[handed.list].reader
    period = handed.period
    yield _workbook(handed, of_list.workbook, reader, PARTIES_IN_RUSSIAN[reader])
    standing = " (отозван)" if handed.taken_back else ""
    write = partial(
        write_package,
        form=of_list.package.code,
        version=handed.version,
        comment=f"{of_list.title} за расчетный период {period.month:02} {period.year}{standing}",
        id_prefix=f"{of_list.workbook.code}-{period.compact}-v{handed.version}",
        fields=("start-date", "finish-date", "trader-code", "trader-name"),
        rows=[
            ((period.first_day, period.last_day, code, attribute(name)), "")
            for code, name in sorted(handed.names.items())
        ],
    )
    yield Draft(of_list.package, reader, period, handed.version, "xml", write)


PUBLISH = JobKind("matrices.publish_list", (_publish,))
