"""Publishing the forms that the operator uploads. Each recipient's copy of each form has versions of its own."""

import hashlib
import shutil
from collections.abc import Iterator
from dataclasses import astuple, replace
from datetime import date
from typing import IO, Any

from django.db import transaction
from django.db.models import QuerySet

from registries import files, issuing
from registries.forms import Draft, Form
from registries.models import Document, Publication
from registries.selectors import current_documents
from registries.zones.forms import ADVANCE_MESSAGES, UPLOADED
from registries.zones.readers import readers_in
from registries.zones.unpacking import Unpacked, unpack
from settlement.intake.files import InputFile
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import Job
from settlement.runs.notices import FEEDS_LOCK, notify
from settlement.storage.transactions import lock

_PAGE = "documents:period"
CODES = [form.code for form in UPLOADED.values()]


def current_uploads(period: Period) -> QuerySet[Document]:
    return current_documents(period).filter(form__in=CODES)


def untimely(period: Period, today: date) -> Iterator[Message]:
    if period > Period.of(today) + 1:
        yield say("Forms can be published for next month at the latest.")


def _too_early(forms: list[Form], period: Period, today: date) -> Iterator[Message]:
    early = [appendix for appendix, form in UPLOADED.items() if form in forms and form not in ADVANCE_MESSAGES]
    if early and today <= period.last_day:
        problem = say(
            "%(period)s has not ended, and these forms follow it: %(forms)s.", period=period, forms=", ".join(early)
        )
        yield problem.at("file")


def _outsiders(recipients: set[str], period: Period) -> Iterator[Message]:
    """A file cannot be taken back from its recipient. Advances' forms may come before the month's positions."""
    if outsiders := recipients - readers_in(period) - readers_in(period - 1):
        problem = say(
            "These companies trade in no non-price zone this month or last: %(codes)s. "
            "Correct the files' names, or confirm that the forms are theirs.",
            codes=", ".join(sorted(outsiders)),
        )
        yield problem.at("to_outsiders")


def start_publication(
    zipped: InputFile, period: Period, *, reason: str = "", to_outsiders: bool = False, user: Any, today: date
) -> Job:
    """A file that is published already is passed over. One that replaces another needs a reason."""
    refuse_if(untimely(period, today))
    unpacked = unpack(zipped, period)
    refuse_if(_too_early([UPLOADED[each.appendix] for each in unpacked], period, today))
    published = _hashes(period)
    new = [each for each in unpacked if published.get(_copy_of(each)) != each.sha256]
    if not new:
        raise Refusal(say("All of these files are published already.").at("file"))
    if not to_outsiders:
        refuse_if(_outsiders({each.recipient for each in new}, period))
    if not reason and (replacing := [each for each in new if _copy_of(each) in published]):
        first = replacing[0]
        problem = say(
            "Published forms would be replaced (%(count)s in all, such as %(form)s for %(recipient)s). Give a reason.",
            count=len(replacing),
            form=first.appendix,
            recipient=first.recipient,
        )
        raise Refusal(problem.at("reason"))
    arguments = {"period": str(period), "reason": reason, "forms": [astuple(each) for each in new]}
    key = f"zone forms {hashlib.sha256(repr(arguments).encode()).hexdigest()}"
    return enqueue(_PUBLISH, arguments, key=key, user=user)


def _copy_of(unpacked: Unpacked) -> tuple[str, str]:
    return unpacked.recipient, UPLOADED[unpacked.appendix].code


def _hashes(period: Period) -> dict[tuple[str, str], str]:
    return {(each.recipient, each.form): each.sha256 for each in current_uploads(period)}


def _draft(unpacked: Unpacked, period: Period) -> Draft:
    def write(file: IO[bytes]) -> None:
        with files.open_kept(unpacked.sha256) as kept:
            shutil.copyfileobj(kept, file)

    return Draft(UPLOADED[unpacked.appendix], unpacked.recipient, period, 1, unpacked.extension, write)


def _publish(work: Work) -> None:
    period = Period.parse(work.arguments["period"])
    forms = [Unpacked(*each) for each in work.arguments["forms"]]
    prepared = []
    for done, unpacked in enumerate(forms):
        work.report(done, len(forms))
        prepared.append(issuing.prepare(_draft(unpacked, period)))
    with work.committing():
        lock(FEEDS_LOCK)  # versions are counted under it
        published = _hashes(period)
        news: dict[str, list[str]] = {}
        for unpacked, document in zip(forms, prepared, strict=True):
            if published.get(_copy_of(unpacked)) != unpacked.sha256:
                series = " ".join(["zone form", str(period), *_copy_of(unpacked)])
                version = Publication.objects.filter(series=series).count() + 1
                file_name = replace(_draft(unpacked, period), version=version).file_name
                issuing.issue(series, version, [document | {"file_name": file_name}])
                news.setdefault(unpacked.recipient, []).append(unpacked.appendix)
        for recipient, appendices in news.items():
            facts = {"period": period, "forms": ", ".join(appendices), "reason": work.arguments["reason"]}
            notice = say("Non-price zones, %(period)s: these forms are published: %(forms)s. %(reason)s", **facts)
            notify(recipient, notice, _PAGE, period)
        counts = {"forms": sum(map(len, news.values())), "recipients": len(news)}
        work.conclude(say("Forms published: %(forms)s. Their recipients: %(recipients)s.", **counts))


_PUBLISH = JobKind("zones.publish_forms", (_publish,))


def obstacles_to_withdrawal(document: Document) -> Iterator[Message]:
    if not Publication.objects.filter(pk=document.publication_id, current=True).exists():
        yield say("This form has been replaced or withdrawn already.")


@transaction.atomic
def withdraw(document: Document, *, reason: str) -> None:
    """An empty version follows it, so it is no longer current, and the form is awaited again. The file is kept."""
    lock(FEEDS_LOCK)
    refuse_if(obstacles_to_withdrawal(document))
    issuing.issue(document.publication.series, document.publication.version + 1, [])
    notice = say("%(file)s is withdrawn. %(reason)s", file=document.file_name, reason=reason)
    notify(document.recipient, notice, _PAGE, document.period)
