from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from settlement.storage.discovery import modules_named


class IntakeConfig(AppConfig):
    name = "settlement.intake"
    verbose_name = _("Loads")

    def ready(self) -> None:
        from settlement.intake.storing import journal

        modules_named("tables")
        modules_named("layouts")
        journal.listen()
