import shutil
from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from portal.identity.audit import audit
from portal.kit import commands
from registries import files
from registries.selectors import current_documents
from settlement.rules.messages import Refusal, say
from settlement.rules.period import Period


class Command(commands.Command):
    help = "Write a period's newest published documents and their signatures, as DIR/<recipient>/<file>."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("period", type=commands.period_argument, metavar="PERIOD", help="such as 2024-03")
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")

    def handle(self, *args: Any, period: Period, out: Path, **options: Any) -> None:
        documents = list(current_documents(period).defer(None))
        if not documents:
            raise Refusal(
                say("Nothing is published for %(period)s. Run: orem settle %(period)s --publish", period=period)
            )
        for document in documents:
            target = out / document.recipient / document.file_name
            target.parent.mkdir(parents=True, exist_ok=True)
            with files.open_kept(document.sha256) as kept, target.open("wb") as copy:
                shutil.copyfileobj(kept, copy)
            if document.is_signed:
                target.with_name(f"{target.name}.p7s").write_bytes(document.signature)
        audit(None, "export", f"{period}: {len(documents)}")
        self.stdout.write(f"{len(documents)} documents and their signatures are in {out}")
