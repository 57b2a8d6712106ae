import csv
from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from portal.identity.audit import audit
from portal.kit import commands
from registries.comparing import services
from registries.comparing.comparing import STAGES
from registries.comparing.models import Comparison, Difference
from registries.writers.csv import csv_cell
from settlement.intake import limits
from settlement.intake.files import files_at
from settlement.intake.hints import Hints, named_values
from settlement.rules.messages import Refusal, say, say_roubles
from settlement.rules.period import Period
from settlement.storage.text import translated

_COLUMNS = (
    *("kind", "contract", "ours_rub", "theirs_rub", "cause", "difference_rub", "market", "gtp", "buyer_gtp"),
    *("their_contract", "our_volume", "their_volume", "our_price", "their_price", "source"),
)
_DIFFERS = 1
_COULD_NOT_COMPARE = 2
_MOST_FINDINGS = 20


class Command(commands.Command):
    help = (
        "Compare a period's newest version, a draft included, with another system's registries. Prints the "
        "differences as CSV. Exits with 1 if there are any, and with 2 if the files could not be compared."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("period", type=commands.period_argument, metavar="PERIOD", help="such as 2024-03")
        parser.add_argument(
            "paths", nargs="+", type=Path, metavar="PATH", help="ЦФР's XML, workbooks, official_lines, zips or folders"
        )
        parser.add_argument("--stage", choices=[stage.value for stage in STAGES], help="only this stage")
        parser.add_argument(
            "--column", action="append", default=[], metavar="NAME=LETTER", help="where a column is, such as contract=B"
        )

    def handle(self, *args: Any, period: Period, paths: list[Path], stage: str | None, **options: Any) -> None:
        try:
            comparison = _compare(period, paths, stage or "", options["column"])
        except Refusal as refusal:
            raise CommandError("\n".join(map(translated, refusal.problems)), returncode=_COULD_NOT_COMPARE) from None
        audit(None, "comparing:start", comparison)
        writer = csv.writer(self.stdout, lineterminator="\n")
        writer.writerow(_COLUMNS)
        rows = Difference.objects.filter(finding__comparison=comparison).order_by("id").values_list(*_COLUMNS)
        writer.writerows(map(csv_cell, row) for row in rows.iterator())
        self._tell(comparison)
        if not comparison.agrees:
            raise CommandError(translated(say("The two systems differ.")), returncode=_DIFFERS)

    def _tell(self, comparison: Comparison) -> None:
        answer = say(
            "%(agreed)s of %(lines)s lines agree: %(agreed_rub)s of %(rub)s RUB.",
            agreed=comparison.agreed_lines,
            lines=comparison.lines,
            agreed_rub=say_roubles(comparison.agreed_rub),
            rub=say_roubles(comparison.compared_rub),
        )
        findings = [finding.words for finding in comparison.findings.all()[:_MOST_FINDINGS]]
        if (left_out := comparison.findings.count() - len(findings)) > 0:
            findings.append(say("Smaller findings: %(left_out)s", left_out=left_out))
        for message in (*(run.title for run in comparison.runs), *comparison.remarks, answer, *findings):
            self.stderr.write(translated(message), style_func=str)


def _compare(period: Period, paths: list[Path], stage: str, columns: list[str]) -> Comparison:
    files = list(files_at(paths))
    hints = Hints(columns=named_values(columns))
    outcome = services.compare_month(period, files, stage=stage, within=limits.COMMAND, hints=hints)
    return services.keep(period, outcome, files)
