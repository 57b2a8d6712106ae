from django.apps import AppConfig
from django.db.models.signals import post_save
from django.utils.translation import gettext_lazy as _


class ClearingConfig(AppConfig):
    name = "settlement.clearing"
    verbose_name = _("Clearing")

    def ready(self) -> None:
        from settlement.bilateral.correcting import contract_renumbered
        from settlement.capacity.signals import contracts_renumbered
        from settlement.clearing.feeding import follow_corrected_bilateral_number, follow_corrected_numbers
        from settlement.clearing.mergers import keep_mergers_that_were_paid_under
        from settlement.clearing.selectors import overdue_debtors
        from settlement.matrices.markets import DEBTOR_SOURCES
        from settlement.runs.models import DataChange

        post_save.connect(keep_mergers_that_were_paid_under, sender=DataChange)
        contracts_renumbered.connect(follow_corrected_numbers)
        contract_renumbered.connect(follow_corrected_bilateral_number)
        DEBTOR_SOURCES.append(overdue_debtors)
