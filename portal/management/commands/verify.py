from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from django.core.management import CommandParser

from portal.kit import commands
from registries.models import Document
from registries.verifying import faults_of_document
from settlement.rules.messages import Message, Refusal, refuse_if, say
from settlement.rules.period import Period
from settlement.runs.models import Run
from settlement.runs.verifying import CHECKS, faults_of_run


class Command(commands.Command):
    help = (
        "Replay published runs from their frozen inputs, and check the documents' hashes and signatures and the ledger."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--since", type=commands.period_argument, metavar="PERIOD", help="skip earlier periods' runs and documents"
        )

    def handle(self, *args: Any, since: Period | None, **options: Any) -> None:
        wanted = {"period__gte": since} if since else {}
        runs = Run.objects.filter(state__in=Run.EVER_PUBLISHED, **wanted).order_by("id")
        documents = Document.objects.filter(**wanted).order_by("id")
        run_count = runs.count()
        document_count = documents.count()
        faults: list[Message] = []
        with self.progress("Verifying") as bar:
            bar.total = run_count + document_count
            for run in runs:
                faults += _faults(run, partial(faults_of_run, run))
                bar.update()
            for document in documents.iterator(500):
                faults += _faults(document, partial(faults_of_document, document))
                bar.update()
        for check in CHECKS:
            faults += _faults(check.__name__, check)
        refuse_if(faults)
        self.stdout.write(
            f"Verified: {run_count} runs replay, {document_count} documents are intact, and the ledger holds."
        )


def _faults(subject: object, check: Callable[[], Iterable[Message]]) -> Iterator[Message]:
    """Damaged data may break a check in any way; that is a fault too, and the other checks go on."""
    try:
        found = list(check())
    except Refusal as refusal:
        found = refusal.problems
    except Exception as error:
        found = [say("It cannot be checked: %(error)s", error=repr(error))]
    return (say("%(subject)s: %(fault)s", subject=subject, fault=fault) for fault in found)
