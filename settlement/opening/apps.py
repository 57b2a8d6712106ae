from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class OpeningConfig(AppConfig):
    name = "settlement.opening"
    verbose_name = _("Opening balances")

    def ready(self) -> None:
        from settlement.opening.selectors import moved_in
        from settlement.runs.moving_in import moving_in_source

        moving_in_source(moved_in)
