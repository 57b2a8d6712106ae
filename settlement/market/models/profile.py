from django.db import models

from settlement.storage.fields import PeriodField


class MarketProfile(models.Model):
    """What the operator says that the market has. It guides people through the start, and no run reads it."""

    first_month = PeriodField()
    mechanisms = models.JSONField(default=list)
    has_bilateral = models.BooleanField(default=False)
    has_energy = models.BooleanField(default=False)
    has_clearing = models.BooleanField(default=False)
    is_running = models.BooleanField(default=False)  # in another system, from which it moves in
    is_one_company = models.BooleanField(default=False)  # which checks its own bills

    def __str__(self) -> str:
        return str(self.first_month)
