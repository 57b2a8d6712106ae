import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from portal.kit import commands
from portal.kit.api import ExactEncoder
from settlement.intake.reading import InputFile
from settlement.lost_revenue.estimating import estimate_plan
from settlement.rules.lost_revenue.figures import TOTAL_NAMES
from settlement.rules.period import HOURS_A_DAY, day_of
from settlement.storage.text import translated


class Command(commands.Command):
    help = "Estimate lost day-ahead revenue and extra purchases for an appendix 3 file. Prints JSON, stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("plan_file", type=Path, metavar="PLAN_FILE", help="assumed hourly output, in kWh")
        parser.add_argument("--gtp", default="", help="the ГТП, for a file that does not name it")

    def handle(self, *args: Any, plan_file: Path, gtp: str, **options: Any) -> None:
        code, estimate = estimate_plan(InputFile.from_path(plan_file), timezone.localdate(), gtp)
        warnings = list(dict.fromkeys(map(translated, estimate.warnings)))
        hours = [
            {"date": day_of(estimate.period, hour), "hour": hour % HOURS_A_DAY}
            | {TOTAL_NAMES[part]: rub for part, rub in amounts.items()}
            for hour, amounts in estimate.figures.by_hour.items()
        ]
        totals = {TOTAL_NAMES[part]: rub for part, rub in estimate.figures.totals.items()}
        printed = {"gtp": code, "period": estimate.period, **totals, "warnings": warnings, "hours": hours}
        self.stdout.write(json.dumps(printed, cls=ExactEncoder, ensure_ascii=False, indent=2))
        for warning in warnings:
            self.stderr.write(warning, self.style.WARNING)
