from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser

from portal.kit import commands
from portal.operations.verifying import faults_by_piece, pieces_of
from registries.models import Document
from settlement.rules.period import Period
from settlement.runs.models import Run


class Command(commands.Command):
    help = (
        "Replay published runs from their frozen inputs, and check the documents' hashes and signatures and the ledger."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--since", type=commands.period_argument, metavar="PERIOD", help="skip earlier periods' runs and documents"
        )
        parser.add_argument("--processes", type=int, metavar="N", help="how many share the work; OREM_WORKERS if unset")

    def handle(self, *args: Any, since: Period | None, **options: Any) -> None:
        wanted = {"period__gte": since} if since else {}
        runs = Run.objects.filter(state__in=Run.EVER_PUBLISHED, **wanted)
        run_ids = list(runs.order_by("id").values_list("id", flat=True))
        document_ids = list(Document.objects.filter(**wanted).order_by("id").values_list("id", flat=True))
        pieces = pieces_of(run_ids, document_ids)
        faults: list[str] = []
        with self.progress("Verifying") as bar:
            bar.total = len(pieces)
            for found in faults_by_piece(pieces, options.get("processes") or settings.OREM_WORKERS):
                faults += found
                bar.update()
        if faults:
            raise CommandError("\n".join(faults))
        self.stdout.write(
            f"Verified: {len(run_ids)} runs replay, {len(document_ids)} documents are intact, and the ledger holds."
        )
