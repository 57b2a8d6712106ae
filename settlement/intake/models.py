from decimal import Decimal

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.storage.fields import PeriodField


class Load(models.Model):
    """One all-or-nothing load of files."""

    created_at = models.DateTimeField(_("loaded at"), auto_now_add=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return f"#{self.pk}"


class Loaded(models.Model):
    """A record that remembers the file and row it came from. Both are empty for one typed in."""

    load = models.ForeignKey(Load, models.PROTECT, null=True, editable=False, related_name="+", db_index=False)
    source = models.CharField(_("source"), max_length=300, blank=True, editable=False)  # "peaks.csv:12"

    class Meta:
        abstract = True


class HourlyMonth(Loaded):
    """A month of one owner's hours in an hourly table.

    `values` maps a column to a list with an item for each hour of the month: null where nothing is known, else the
    number as `numbers.plain` spells it, or a list of such numbers in a stepped table.
    """

    table = models.CharField(max_length=40)
    owner = models.CharField(max_length=8)
    period = PeriodField()
    values = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["table", "period", "owner"], name="one_month_of_hours")]

    def __str__(self) -> str:
        return f"{self.table} {self.owner} {self.period}"

    def series(self, column: str) -> list[Decimal | None]:
        stored = self.values.get(column) or [None] * self.period.hours
        return [None if value is None else Decimal(value) for value in stored]
