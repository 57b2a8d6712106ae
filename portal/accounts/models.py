from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.market.models import Participant
from settlement.storage.records import AppendOnly


class Role(models.TextChoices):
    PARTICIPANT = "participant", _("Participant")
    OPERATOR = "operator", _("Operator")
    CFR = "cfr", _("ЦФР")
    COUNCIL = "council", _("Market Council")


class User(AbstractUser):
    role = models.CharField(_("role"), max_length=12, choices=Role)
    is_demo = models.BooleanField(default=False, editable=False)
    companies: "models.ManyToManyField[Participant, Membership]" = models.ManyToManyField(
        Participant, through="Membership", related_name="users"
    )

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.is_staff = self.role == Role.OPERATOR
        super().save(*args, **kwargs)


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


class AuditEvent(AppendOnly):
    """Who did what, and when. No page can change or remove one."""

    at = models.DateTimeField(_("time"), auto_now_add=True)
    actor = models.CharField(_("who"), max_length=150, db_index=True)  # a user's name; empty for the shell
    action = models.CharField(_("action"), max_length=80)
    subject = models.CharField(_("subject"), max_length=500, blank=True)
    address = models.GenericIPAddressField(_("address"), null=True)
    request_id = models.CharField(max_length=40, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.actor} {self.action} {self.subject}"
