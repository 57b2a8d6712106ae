"""The operator's board of a period."""

from collections import Counter
from typing import Any

from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import table_title
from portal.kit.listing import table_of
from portal.runs import deadlines, panels
from portal.runs.serializers import BoardSerializer
from settlement.intake.schema import TABLES
from settlement.rules.messages import Message, distinct
from settlement.rules.period import Period
from settlement.runs import closing, selectors
from settlement.runs.models import Stage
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
    missing = [] if overtaken else readiness.missing
    return {
        "stage": stage.value,
        "title": stage.label,
        "readiness": readiness,
        "missing": missing,
        "missing_in_words": [_with_table_title(problem) for problem in missing],
        "overtaken": overtaken,
        "published": published,
        "outdated": bool(published and is_outdated(published)),
        "unpublished": selectors.unpublished_run(period, stage),
        "job": selectors.latest_job(period, stage),
    }


def _with_table_title(problem: Message) -> str:
    """A message about missing data starts with its table's name, which only those who load files know."""
    text = translated(problem)
    table = text.partition(":")[0]
    return f"{table_title(table)} · {text}" if table in TABLES else text


def _is_shown(stage: dict[str, Any]) -> bool:
    return bool(stage["published"] or stage["unpublished"] or (stage["readiness"].applies and not stage["overtaken"]))


class Board(Detail[dict[str, Any]]):
    """Which inputs are in or missing, each stage's state, and each deadline."""

    roles = OPERATOR
    title = _("Period board")
    template = "runs/board.html"
    serializer = BoardSerializer

    def load(self) -> dict[str, Any]:
        stages = [_stage(self.period, stage) for stage in Stage]
        stages = [each for each in stages if _is_shown(each)]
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
            "inputs": inputs,
            "deadlines": deadlines.standings([self.period]),
        }

    def context(self) -> dict[str, Any]:
        warnings = [row["deadline"].warning for row in self.object["deadlines"]]
        return {
            "period": self.period,
            "panels": panels.on_board.drawn(self.request, self.period),
            "decision": closing.last_decision(self.period),
            "may_close": any(each["published"] for each in self.object["stages"] if each["stage"] in FINAL_STAGES),
            "inputs": table_of(INPUT_COLUMNS, self.object["inputs"]),
            "deadlines": table_of(_DEADLINE_COLUMNS, self.object["deadlines"]),
            "deadline_warnings": distinct(warning for warning in warnings if warning),
        }
