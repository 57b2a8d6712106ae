import json
from argparse import ArgumentParser
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.utils import timezone

from portal.kit import commands
from portal.kit.api import ExactEncoder
from settlement.intake.reading import InputFile
from settlement.lost_revenue import items
from settlement.lost_revenue.estimating import Estimate
from settlement.lost_revenue.outages import about, estimate_files
from settlement.rules.lost_revenue.claim import CAPACITY_PARTS, ENERGY_PARTS, Part
from settlement.rules.lost_revenue.figures import TOTAL_NAMES
from settlement.rules.lost_revenue.outage import Outage, Subject
from settlement.rules.messages import Refusal, say
from settlement.rules.period import HOURS_A_DAY, day_of
from settlement.storage.text import translated

_NAMES = TOTAL_NAMES | {Part.CAPACITY_OBLIGATIONS: "extra_capacity_obligations"}
_ITEMS = {number: part for part, number in items.NUMBERS.items()}


def _parts(numbers: list[int] | None, has_plan: bool, has_capacity: bool) -> set[Part]:
    """A file brings all its items, unless some of them are named."""
    parts = {_ITEMS[number] for number in numbers or ()}
    if has_plan and not numbers:
        parts.update(ENERGY_PARTS)
    if has_capacity and parts.isdisjoint(CAPACITY_PARTS):
        parts.update(CAPACITY_PARTS)
    if not has_capacity and not parts.isdisjoint(CAPACITY_PARTS):
        raise Refusal(say("Items 8 and 9 need appendix 2. Pass it as --capacity FILE."))
    if not has_plan and (not parts or not parts.isdisjoint(ENERGY_PARTS)):
        raise Refusal(say("Items 10 to 12 need appendix 3. Pass it as PLAN_FILE."))
    return parts


def _named(amounts: Mapping[Part, Decimal]) -> dict[str, Decimal]:
    return {_NAMES[part]: rub for part, rub in amounts.items()}


def _printed_part(subject: Subject, estimate: Estimate) -> dict[str, Any]:
    figures = estimate.figures
    return {
        "gtp": subject.gtp,
        "period": subject.period,
        **_named(figures.totals),
        "total": figures.total_rub,
        "warnings": list(dict.fromkeys(map(translated, estimate.warnings))),
        "hours": [
            {"date": day_of(subject.period, hour), "hour": hour % HOURS_A_DAY} | _named(amounts)
            for hour, amounts in figures.by_hour.items()
        ],
    }


class Command(commands.Command):
    help = "Estimate lost revenue and extra obligations over any months and ГТП. Prints JSON, stores nothing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "plan_file", type=Path, nargs="?", metavar="PLAN_FILE", help="appendix 3: assumed hourly output, in kWh"
        )
        parser.add_argument("--gtp", default="", help="the ГТП, for a plan that does not name it")
        parser.add_argument(
            "--items",
            type=int,
            nargs="+",
            choices=sorted(_ITEMS),
            help="only these: 8 capacity revenue, 9 capacity obligations, 10 day-ahead purchase, "
            "11 balancing purchase, 12 day-ahead revenue",
        )
        parser.add_argument(
            "--capacity",
            type=Path,
            metavar="FILE",
            help="appendix 2: period, gtp, delivered_mw, limit_mw, and optional unreadiness_mw",
        )

    def handle(self, *args: Any, plan_file: Path | None, gtp: str, **options: Any) -> None:
        plan, capacity = (InputFile.from_path(path) if path else None for path in (plan_file, options.get("capacity")))
        asked = _parts(options.get("items"), plan is not None, capacity is not None)
        found = estimate_files(plan, capacity, asked, today=timezone.localdate(), gtp_code=gtp)
        parts = [_printed_part(subject, estimate) for subject, estimate in found.by_subject.items()]
        is_single = len(parts) == 1
        said = [
            warning if is_single else about(subject, warning)
            for subject, estimate in found.by_subject.items()
            for warning in estimate.warnings
        ]
        warnings = list(dict.fromkeys(map(translated, [*said, *found.remarks])))
        outage = Outage({subject: estimate.figures for subject, estimate in found.by_subject.items()})
        printed = {**_named(outage.totals), "total": outage.total_rub, "warnings": warnings, "parts": parts}
        if is_single:
            printed = parts[0] | printed
        self.stdout.write(json.dumps(printed, cls=ExactEncoder, ensure_ascii=False, indent=2))
        for warning in warnings:
            self.stderr.write(warning, self.style.WARNING)
