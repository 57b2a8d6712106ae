from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class IntakeConfig(AppConfig):
    name = "settlement.intake"
    verbose_name = _("Loads")

    def ready(self) -> None:
        from settlement.intake.storing import journal

        autodiscover_modules("tables", "layouts")
        journal.listen()
