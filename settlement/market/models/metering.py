from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.intake.models import Loaded
from settlement.market.models.register import Gtp


def _validate_sign(value: int) -> None:
    if value not in (1, -1):
        raise ValidationError(_("Enter 1 or -1."))


class MeteringPoint(Loaded):
    """A point whose metering counts in a ГТП. One on a border counts in the ГТП on each side."""

    point = models.CharField(_("measuring point"), max_length=32)
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("ГТП"))
    sign = models.SmallIntegerField(_("sign in the sum"), default=1, validators=[_validate_sign])
    history = HistoricalRecords()

    class Meta:
        ordering = ["gtp_id", "point"]
        verbose_name = _("measuring point")
        verbose_name_plural = _("measuring points")
        constraints = [
            models.UniqueConstraint(fields=["point", "gtp"], name="point_once_in_a_gtp"),
            models.CheckConstraint(condition=Q(sign__in=(1, -1)), name="point_adds_or_subtracts"),
        ]

    def __str__(self) -> str:
        return f"{self.point} {self.gtp_id}"
