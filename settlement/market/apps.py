from typing import Any

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from settlement.intake.signals import data_changed
from settlement.rules.period import Period


def review_runs_after_load(since: Period | None, **_signal: Any) -> None:
    from settlement.runs.services import review_runs

    # A calendar day can move the payment date of the month before.
    review_runs(since - 1 if since else None)


class MarketConfig(AppConfig):
    name = "settlement.market"
    verbose_name = _("Market")

    def ready(self) -> None:
        data_changed.connect(review_runs_after_load)
