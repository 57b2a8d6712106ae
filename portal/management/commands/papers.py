from pathlib import Path
from typing import Any
from zipfile import ZipFile

from django.core.files.storage import default_storage
from django.core.management import CommandParser

from portal.identity.audit import audit
from portal.kit import commands
from registries.papers.models import Pack
from registries.papers.work import start_pack
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period
from settlement.storage.text import read_messages, translated


class Command(commands.Command):
    help = "Write a company's drafts of УПД, advance invoices and reconciliation acts for a month, and their register."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("period", type=commands.period_argument, metavar="PERIOD", help="such as 2024-03")
        parser.add_argument("--company", type=str.upper, required=True, metavar="CODE")
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")
        parser.add_argument("--printed", action="store_true", help="add the printed forms, as PDF")
        parser.add_argument(
            "--afresh", action="store_true", help="nothing was sent yet, so redo the invoices from the current version"
        )

    def handle(self, *args: Any, period: Period, company: str, out: Path, **options: Any) -> None:
        out.mkdir(parents=True, exist_ok=True)
        job = start_pack(company, period, printed=options["printed"], afresh=options["afresh"])
        pack = Pack.objects.get(pk=self.wait_for(job, "Papers").result["pack"])
        with default_storage.open(pack.stored_as) as zipped, ZipFile(zipped) as archive:
            archive.extractall(out)
        audit(None, "papers:make", pack)
        self.stdout.write(translated(say("Files written to %(folder)s: %(count)s.", folder=out, count=pack.file_count)))
        if pack.stored_problems:
            heading = say("The pack is incomplete. Put these right, and make it again:")
            raise Refusal(heading, *read_messages(pack.stored_problems))
