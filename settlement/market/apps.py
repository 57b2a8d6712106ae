from typing import Any

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from settlement.rules.period import Period


def review_runs_after_load(since: Period | None, **_signal: Any) -> None:
    """For other programs: a load reviews the runs by itself."""
    from settlement.runs.services import review_runs  # noqa: TID251

    review_runs(since - 1 if since else None)


class MarketConfig(AppConfig):
    name = "settlement.market"
    verbose_name = _("Market")
