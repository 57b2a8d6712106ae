from typing import Any

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from settlement.intake.signals import data_changed
from settlement.rules.period import Period


def review_runs_after_load(since: Period | None, is_reviewed: bool = False, **_signal: Any) -> None:
    """For a signal that another program sends. The portal's own loads have told `changing_inputs` already."""
    from settlement.runs.changing import changing_inputs

    if not is_reviewed:
        with changing_inputs() as change:
            change.reaches(since - 1 if since else None, "")  # a day off can move last month's payments


class MarketConfig(AppConfig):
    name = "settlement.market"
    verbose_name = _("Market")

    def ready(self) -> None:
        data_changed.connect(review_runs_after_load)
