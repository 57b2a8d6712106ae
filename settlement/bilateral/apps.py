from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class BilateralConfig(AppConfig):
    name = "settlement.bilateral"
    verbose_name = _("Bilateral contracts")
