"""What a measure's typical cost is built from, and what caps it (appendix 28.13, clause 7)."""

from decimal import Decimal

from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from settlement.capacity.models.contracts import A_SHARE, KommodProject
from settlement.intake.models import Loaded
from settlement.market.models import Gtp
from settlement.storage.fields import ScaledField, money_field

A_FACTOR = [MaxValueValidator(Decimal(10))]
validate_item = RegexValidator(r"\A[1-3](\.[0-9]{1,2})*\Z", _("An item is a number such as 3.1 or 2.2.2."))


class KommodCostParts(Loaded):
    gtp = models.ForeignKey(Gtp, models.PROTECT, related_name="+", verbose_name=_("generation ГТП"))
    code = models.CharField(_("measure"), max_length=30)
    item = models.CharField(_("item in appendix 4 to Regulation 19.3.1"), max_length=12, validators=[validate_item])
    rub_per_unit = ScaledField(_("cost of a unit of size, RUB"), places=6)
    size = ScaledField(_("size"), places=6)
    fixed_rub = money_field(_("fixed cost, RUB"))
    equipment_share = ScaledField(_("share of equipment"), places=11, validators=A_SHARE)
    works_share = ScaledField(_("share of works"), places=11, validators=A_SHARE)
    other_share = ScaledField(_("share of other costs"), places=11, validators=A_SHARE)
    temperature = ScaledField(_("temperature factor"), places=11, validators=A_FACTOR)
    seismic = ScaledField(_("seismic factor"), places=11, null=True, blank=True, validators=A_FACTOR)
    transport = ScaledField(_("transport factor"), places=2, null=True, blank=True)
    equipment_index = ScaledField(_("index of equipment"), places=11, null=True, blank=True, validators=A_FACTOR)
    works_index = ScaledField(_("index of works"), places=11, null=True, blank=True, validators=A_FACTOR)
    other_index = ScaledField(_("index of other costs"), places=11, null=True, blank=True, validators=A_FACTOR)
    history = HistoricalRecords()

    class Meta:
        ordering = ["gtp_id", "code"]
        verbose_name = _("parts of a typical cost")
        verbose_name_plural = _("parts of typical costs")
        constraints = [models.UniqueConstraint(fields=["gtp", "code"], name="a_measure_has_one_set_of_parts")]

    def __str__(self) -> str:
        return f"{self.gtp_id} {self.code}"


class KommodCostCap(Loaded):
    """It holds for projects larger than `above_mw`, up to the next row's."""

    year = models.PositiveSmallIntegerField(_("year in which supply starts"))
    fuel = models.CharField(_("fuel"), max_length=4, choices=KommodProject.Fuel)
    innovative = models.BooleanField(_("innovative turbine"))
    above_mw = ScaledField(_("for capacity above, MW"), places=6)
    cap_rub_per_mw = money_field(_("cap, RUB/MW"))
    history = HistoricalRecords()

    class Meta:
        ordering = ["-year", "fuel", "innovative", "above_mw"]
        verbose_name = _("cap on modernisation costs")
        verbose_name_plural = _("caps on modernisation costs")
        constraints = [
            models.UniqueConstraint(fields=["year", "fuel", "innovative", "above_mw"], name="one_cap_for_a_size"),
            models.CheckConstraint(condition=Q(cap_rub_per_mw__gt=0), name="cost_cap_above_zero"),
        ]

    def __str__(self) -> str:
        return f"{self.year} {self.fuel} {self.above_mw}"
