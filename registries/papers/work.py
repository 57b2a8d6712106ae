"""Papers are made on request, never at publication."""

import hashlib
from datetime import date
from functools import partial
from tempfile import TemporaryFile
from typing import Any
from uuid import uuid4
from zipfile import ZIP_DEFLATED, ZipFile

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Max

from registries.files import sha256_of
from registries.papers import acts
from registries.papers.companies import Companies
from registries.papers.drafting import lock_papers_of
from registries.papers.models import Pack
from registries.papers.packing import Packer, check_packable
from registries.papers.year_statement import issue_statement, sign_statement
from registries.printouts.models import Printout
from settlement.clearing.models import Operation
from settlement.rules.period import Period
from settlement.runs.jobs.kinds import JobKind
from settlement.runs.jobs.queue import enqueue
from settlement.runs.jobs.runner import Work
from settlement.runs.models import Job
from settlement.storage.text import stored_messages


def start_pack(company: str, period: Period, *, printed: bool = False, afresh: bool = False, user: Any = None) -> Job:
    check_packable(company, period)
    arguments = {"company": company, "period": str(period), "printed": printed, "afresh": afresh}
    return enqueue(PACK, arguments, key=_key("papers", arguments, user), user=user, company=company)


def start_sending_acts(sender: str, since: date, until: date, counterparty: str = "", *, user: Any = None) -> Job:
    acts.acts_to_send(sender, since, until, counterparty)
    arguments = {"sender": sender, "since": str(since), "until": str(until), "counterparty": counterparty}
    return enqueue(SEND_ACTS, arguments, key=_key("acts", arguments, user), user=user, company=sender)


def start_year_statement(company: str, year: int, recipient: str, *, user: Any = None) -> Job:
    arguments = {"company": company, "year": year, "recipient": recipient}
    own = company if recipient == company else ""
    return enqueue(_YEAR_STATEMENT, arguments, key=_key("year", arguments, user), user=user, company=own)


def _key(action: str, arguments: dict[str, Any], user: Any) -> str:
    """A second click joins the first job. A colleague gets another, since people see only their own."""
    return " ".join(map(str, (action, *arguments.values(), user.pk if user else "")))


def _pack(work: Work) -> None:
    company = work.arguments["company"]
    period = Period.parse(work.arguments["period"])
    last_operation = Operation.objects.aggregate(last=Max("id", default=0))["last"]
    packer = Packer(company, period, printed=work.arguments["printed"], afresh=work.arguments["afresh"])
    printouts = []
    with TemporaryFile() as zipped:
        with ZipFile(zipped, "w", ZIP_DEFLATED) as archive:
            for file in packer.files(work.report):
                archive.writestr(file.name, file.content)
                printouts.append(Printout(sha256=hashlib.sha256(file.content).hexdigest()))
        whole = Printout(sha256=sha256_of(zipped))
        stored_as = default_storage.save(f"packs/{uuid4().hex}.zip", File(zipped))
    made = {
        "printed": packer.printed,
        "stored_as": stored_as,
        "file_count": len(printouts),
        "stored_problems": stored_messages(packer.problems),
        "last_operation": last_operation,
    }
    with work.committing():
        lock_papers_of(company)
        if earlier := Pack.objects.filter(company=company, period=period).first():
            transaction.on_commit(partial(default_storage.delete, earlier.stored_as))
        pack, _ = Pack.objects.update_or_create(company=company, period=period, defaults=made)
        Printout.objects.bulk_create([whole, *printouts], batch_size=500)
        work.result["pack"] = pack.pk


def _send_acts(work: Work) -> None:
    sender = work.arguments["sender"]
    since, until = (date.fromisoformat(work.arguments[name]) for name in ("since", "until"))
    to_send = acts.acts_to_send(sender, since, until, work.arguments["counterparty"])
    companies = Companies()
    signed = []
    for done, act in enumerate(to_send):
        work.report(done, len(to_send))
        signed.append(acts.sign_act(act, companies))
    with work.committing():
        work.result["acts"] = [act.pk for act in acts.send_acts(sender, signed)]


def _sign_year(work: Work) -> None:
    company, year, recipient = (work.arguments[name] for name in ("company", "year", "recipient"))
    version, files = sign_statement(company, year, recipient)
    with work.committing():
        publication = issue_statement(company, year, recipient, version, files)
        work.result["documents"] = list(publication.documents.values_list("pk", flat=True))


_YEAR_STATEMENT = JobKind("papers.year_statement", (_sign_year,))
PACK = JobKind("papers.pack", (_pack,))
SEND_ACTS = JobKind("papers.send_acts", (_send_acts,))
