from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ClearingConfig(AppConfig):
    name = "settlement.clearing"
    verbose_name = _("Clearing")

    def ready(self) -> None:
        from settlement.clearing.feeding import post_run
        from settlement.clearing.selectors import overdue_debtors
        from settlement.matrices.markets import DEBTOR_SOURCES
        from settlement.runs.calculators import run_published

        run_published.connect(post_run)
        DEBTOR_SOURCES.append(overdue_debtors)
