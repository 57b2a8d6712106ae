from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.market.models import Participant


class Role(models.TextChoices):
    PARTICIPANT = "participant", _("Participant")
    OPERATOR = "operator", _("Operator")
    CFR = "cfr", _("ЦФР")
    COUNCIL = "council", _("Market Council")


class User(AbstractUser):
    role = models.CharField(_("role"), max_length=12, choices=Role)
    companies = models.ManyToManyField(Participant, through="Membership", related_name="users")

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")


class Membership(models.Model):
    """A user's right to act for a company."""

    user = models.ForeignKey(User, models.CASCADE, related_name="memberships", verbose_name=_("user"))
    company = models.ForeignKey(Participant, models.PROTECT, related_name="memberships", verbose_name=_("company"))
    is_administrator = models.BooleanField(_("administrator"), default=False)

    class Meta:
        verbose_name = _("membership")
        verbose_name_plural = _("memberships")
        constraints = [models.UniqueConstraint(fields=["user", "company"], name="member_once")]

    def __str__(self) -> str:
        return f"{self.user} {self.company_id}"
