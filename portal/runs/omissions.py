"""What last month had and this one lacks, as the board, the review and the API show it."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from portal.kit.columns import MONEY, Column
from portal.kit.explaining import table_title
from portal.kit.listing import table_of
from settlement.runs.models import Run
from settlement.runs.omissions import Omission, omissions_among
from settlement.runs.readiness import readiness_of


class _AtStake(Column):
    def for_page(self, value: Any) -> str:
        if value is None:
            return gettext("not known yet")
        return super().for_page(value) if value else gettext("no bill changes")


_COLUMNS = (
    Column("table", _("Table"), read=lambda omission: table_title(omission.table), wraps=True),
    Column("what", _("What is missed"), wraps=True),
    Column("cause", _("Cause and effect"), wraps=True),
    _AtStake("at_stake_rub", _("At stake, RUB with VAT"), MONEY),
)


def omissions_table(omissions: Iterable[Omission]) -> dict[str, Any]:
    return table_of(_COLUMNS, omissions)


def omissions_of_run(run: Run) -> list[Omission]:
    """As it was calculated. A draft's are today's, since an empty list may have come without outdating it."""
    if run.state in Run.UNPUBLISHED:
        today = readiness_of(run.period, run.stage)
        if today.inputs_sha256 == run.inputs_sha256:
            return omissions_among(today.omissions)
    return omissions_among(run.warnings)
