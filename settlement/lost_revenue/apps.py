from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class LostRevenueConfig(AppConfig):
    name = "settlement.lost_revenue"
    verbose_name = _("Lost revenue")
