"""The operator's board of a period."""

from collections import Counter
from typing import Any

from django.utils.translation import gettext_lazy as _

from portal.kit.access import OPERATOR
from portal.kit.columns import Column
from portal.kit.endpoints import Detail
from portal.kit.explaining import table_title
from portal.kit.listing import table_of
from portal.runs import deadlines
from portal.runs.serializers import BoardSerializer
from settlement.intake.schema import TABLES
from settlement.rules.period import Period
from settlement.runs import selectors
from settlement.runs.models import Stage
from settlement.runs.readiness import readiness_of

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


def _stage(period: Period, stage: Stage) -> dict[str, Any]:
    readiness = readiness_of(period, stage)
    return {
        "stage": stage.value,
        "title": stage.label,
        "readiness": readiness,
        "missing": readiness.missing,
        "published": selectors.published_run(period, stage),
        "unpublished": selectors.unpublished_run(period, stage),
        "job": selectors.latest_job(period, stage),
    }


class Board(Detail):
    """Which inputs are in or missing, each stage's state, and each deadline."""

    roles = OPERATOR
    title = _("Period board")
    template = "runs/board.html"
    serializer = BoardSerializer

    def load(self) -> dict[str, Any]:
        stages = [_stage(self.period, stage) for stage in Stage]
        stages = [each for each in stages if each["readiness"].applies or each["published"]]
        rows: Counter[str] = Counter()
        for each in stages:
            rows |= Counter(each["readiness"].rows)
        lacking = {table for each in stages for table in each["readiness"].lacking_tables}
        inputs = [
            {"table": table, "rows": rows[table], "lacking": table in lacking}
            for table in TABLES
            if table in lacking or rows[table]
        ]
        return {"stages": stages, "inputs": inputs, "deadlines": deadlines.standings([self.period])}

    def context(self) -> dict[str, Any]:
        return {
            "period": self.period,
            "inputs": table_of(INPUT_COLUMNS, self.object["inputs"]),
            "deadlines": table_of(
                [c for c in deadlines.COLUMNS if c.name not in ("period", "clause")], self.object["deadlines"]
            ),
        }
