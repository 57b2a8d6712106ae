from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from settlement.market.models import Listing
from settlement.storage.fields import PeriodField
from settlement.storage.records import AppendOnly


class HandOver(AppendOnly):
    """A version of a period's list as its author sent it. It may be empty: that too is news to its reader."""

    list = models.CharField(_("list"), max_length=20, choices=Listing.List)
    period = PeriodField(_("period"))
    version = models.PositiveIntegerField(_("version"))
    names = models.JSONField()  # by participant's code
    reason = models.CharField(_("reason"), max_length=1000, blank=True)
    taken_back = models.BooleanField(_("taken back"), db_default=False)  # the list counts as not handed over
    handed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    handed_at = models.DateTimeField(_("handed over at"), auto_now_add=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["period", "list", "version"], name="a_list_version_is_handed_over_once"),
            models.CheckConstraint(condition=Q(version=1) | ~Q(reason=""), name="a_corrected_list_has_a_reason"),
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.list} v{self.version}"


class ListPublication(AppendOnly):
    """The Council's publication of list 46 to each participant."""

    hand_over = models.OneToOneField(HandOver, models.PROTECT, related_name="publication")
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    published_at = models.DateTimeField(_("published at"), auto_now_add=True)

    def __str__(self) -> str:
        return str(self.hand_over)
