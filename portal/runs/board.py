"""The operator's board of a period."""

from collections import Counter
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import table_title
from portal.kit.listing import table_of
from portal.runs import deadlines, panels
from portal.runs.omissions import omissions_table
from portal.runs.serializers import BoardSerializer
from settlement.intake.schema import TABLES
from settlement.rules.messages import Message, distinct
from settlement.rules.period import Period
from settlement.runs import closing, selectors
from settlement.runs.models import Stage
from settlement.runs.moving_in import billed_by_old_system
from settlement.runs.omissions import omissions_among
from settlement.runs.readiness import is_outdated, readiness_of
from settlement.runs.selectors import FINAL_STAGES
from settlement.storage.text import translated

INPUT_COLUMNS = (
    Column("table", _("Table"), read=lambda row: table_title(row["table"]), wraps=True),
    Column("rows", _("Rows used"), 0),
    Column(
        "state",
        _("State"),
        read=lambda row: "missing" if row["lacking"] else "loaded",
        labels={"missing": _("missing"), "loaded": _("loaded")},
        badge=True,
    ),
)
_DEADLINE_COLUMNS = [each for each in deadlines.COLUMNS if each.name not in ("period", "clause", "warning")]


def _stage(period: Period, stage: Stage) -> dict[str, Any]:
    readiness = readiness_of(period, stage)
    published = selectors.published_run(period, stage)
    overtaken = selectors.is_overtaken(period, stage)
    moved_in = None if billed_by_old_system(period) else billed_by_old_system(period, stage)
    is_needed = not (overtaken or moved_in)
    missing = readiness.missing if is_needed else []
    outdated = bool(published and is_outdated(published))
    is_settled = bool(published and not outdated)
    return {
        "stage": stage.value,
        "title": stage.label,
        "readiness": readiness,
        "missing": missing,
        "missing_in_words": [_with_table_title(problem) for problem in missing],
        "omissions": omissions_among(readiness.omissions) if is_needed and not is_settled else [],
        "overtaken": overtaken,
        "moved_in": moved_in,
        "published": published,
        "outdated": outdated,
        "unpublished": selectors.unpublished_run(period, stage),
        "job": selectors.latest_job(period, stage),
    }


def _with_table_title(problem: Message) -> str:
    """A message about missing data starts with its table's name, which only those who load files know."""
    text = translated(problem)
    table = text.partition(":")[0]
    return f"{table_title(table)} · {text}" if table in TABLES else text


def _is_shown(stage: dict[str, Any]) -> bool:
    is_awaited = stage["readiness"].applies and not (stage["overtaken"] or stage["moved_in"])
    return bool(stage["published"] or stage["unpublished"] or is_awaited)


class Board(Detail[dict[str, Any]]):
    """Which inputs are in or missing, what last month had and this one lacks, each stage's state, and each deadline."""

    roles = OPERATOR
    title = _("Period board")
    template = "runs/board.html"
    serializer = BoardSerializer

    def load(self) -> dict[str, Any]:
        every_stage = [_stage(self.period, stage) for stage in Stage]
        stages = [each for each in every_stage if _is_shown(each)]
        old_system = [billed_by_old_system(self.period), *(each["moved_in"] for each in every_stage)]
        rows: Counter[str] = Counter()
        for each in stages:
            rows |= Counter(each["readiness"].rows)
        lacking = {table for each in stages if each["missing"] for table in each["readiness"].lacking_tables}
        inputs = [
            {"table": table, "rows": rows[table], "lacking": table in lacking}
            for table in TABLES
            if table in lacking or rows[table]
        ]
        return {
            "closed": closing.is_closed(self.period),
            "stages": stages,
            "every_stage": every_stage,
            "omissions": [
                {"stage": each["stage"], **vars(found)} for each in every_stage for found in each["omissions"]
            ],
            "old_system": list(filter(None, old_system)),
            "inputs": inputs,
            "deadlines": deadlines.standings([self.period]),
        }

    def context(self) -> dict[str, Any]:
        warnings = [row["deadline"].warning for row in self.object["deadlines"]]
        stages = self.object["stages"]
        has_final = any(each["published"] for each in stages if each["stage"] in FINAL_STAGES)
        may_close = has_final and not self.object["closed"]
        return {
            "period": self.period,
            "panels": panels.on_board.drawn(self.request, self.period),
            "decision": closing.last_decision(self.period),
            "links": self._links(),
            "obstacles_to_closing": list(closing.obstacles_to_closing(self.period)) if may_close else [],
            "omissions": [(each["title"], omissions_table(each["omissions"])) for each in self.object["every_stage"]],
            "inputs": table_of(INPUT_COLUMNS, self.object["inputs"]),
            "deadlines": table_of(_DEADLINE_COLUMNS, self.object["deadlines"]),
            "deadline_warnings": distinct(warning for warning in warnings if warning),
        }

    def _links(self) -> list[tuple[Any, str]]:
        if self.object["closed"]:
            return [(_("Reopen the month"), reverse("runs:reopen", args=[self.period]))]
        return [
            (_("Load data"), reverse("intake:send")),
            (_("Close the month"), reverse("runs:close", args=[self.period])),
        ]
