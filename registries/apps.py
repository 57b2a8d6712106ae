from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from settlement.storage.discovery import modules_named


class RegistriesConfig(AppConfig):
    name = "registries"
    verbose_name = _("Documents")

    def ready(self) -> None:
        modules_named("publisher", under=self.name)
