"""The tables belong to the app `portal.accounts`, which keeps their migrations."""

from datetime import timedelta
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.identity.stored_secrets import decrypt_key
from settlement.market.models import Participant
from settlement.storage.records import AppendOnly

_APP = "accounts"
_ANSWERS_LAST = timedelta(weeks=1)
LANGUAGES = [("ru", "Русский"), ("en", "English")]


class Role(models.TextChoices):
    PARTICIPANT = "participant", _("Participant")
    OPERATOR = "operator", _("Operator")
    CFR = "cfr", _("ЦФР")
    COUNCIL = "council", _("Market Council")


class User(AbstractUser):
    role = models.CharField(_("role"), max_length=12, choices=Role)
    read_only = models.BooleanField(_("read-only"), default=False)
    is_demo = models.BooleanField(default=False, editable=False)
    language = models.CharField(_("language of e-mail"), max_length=2, choices=LANGUAGES, default="ru")
    second_factor_since = models.DateTimeField(null=True, editable=False)
    # A company's administrator chose this user's address or saw its password link, so may be able to sign in as it.
    set_up_by_company = models.BooleanField(default=False, editable=False)
    # The company whose removing of this user blocked it, and which may therefore invite it again.
    removed_from = models.CharField(max_length=8, default="", db_default="", editable=False)
    companies: "models.ManyToManyField[Participant, Membership]" = models.ManyToManyField(
        Participant, through="Membership", related_name="users"
    )

    class Meta:
        app_label = _APP
        verbose_name = _("user")
        verbose_name_plural = _("users")

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.is_staff = self.role == Role.OPERATOR
        super().save(*args, **kwargs)

    @property
    def state(self) -> str:
        if not self.is_active:
            return "blocked"
        return "active" if self.has_usable_password() else "invited"


class Membership(models.Model):
    """A user's right to act for a company."""

    user = models.ForeignKey(User, models.CASCADE, related_name="memberships", verbose_name=_("user"))
    company = models.ForeignKey(Participant, models.PROTECT, related_name="memberships", verbose_name=_("company"))
    is_administrator = models.BooleanField(_("administrator"), default=False)

    goes_with_its_parent = True  # removing a company takes its memberships along

    class Meta:
        app_label = _APP
        verbose_name = _("membership")
        verbose_name_plural = _("memberships")
        constraints = [models.UniqueConstraint(fields=["user", "company"], name="member_once")]

    def __str__(self) -> str:
        return f"{self.user} {self.company_id}"


class ApiToken(models.Model):
    """A token's name and reach; knox keeps its hash. A participant's token never gains a company."""

    hashed = models.OneToOneField("knox.AuthToken", models.CASCADE, related_name="+")
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(_("name"), max_length=100)
    companies = models.ManyToManyField(Participant, related_name="tokens")
    read_only = models.BooleanField(_("read-only"), default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True)

    class Meta:
        app_label = _APP

    def __str__(self) -> str:
        return f"{self.user} №{self.pk} {self.name}"


class AuthenticatorApp(TOTPDevice):
    """Its `key` is stored encrypted."""

    class Meta:
        app_label = _APP
        proxy = True

    @property
    def bin_key(self) -> bytes:
        return decrypt_key(self.key)


class _Answers(models.QuerySet["Answer"]):
    def expired(self) -> "_Answers":
        return self.filter(created_at__lt=timezone.now() - _ANSWERS_LAST)


class Answer(models.Model):
    """What a request with a key was answered, so that a repeat gets the same and does nothing."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=255)
    request_hash = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(default=0)  # none until the request is answered
    body = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now, db_index=True)

    objects = _Answers.as_manager()

    class Meta:
        app_label = _APP
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="a_key_is_answered_once")]

    def __str__(self) -> str:
        return f"{self.user} {self.key}"


class AuditEvent(AppendOnly):
    """Who did what, and when. The database refuses to change or remove one."""

    at = models.DateTimeField(_("time"), default=timezone.now, editable=False)
    actor = models.CharField(_("who"), max_length=150, db_index=True)  # a user's name; empty for the shell
    action = models.CharField(_("action"), max_length=80)
    subject = models.CharField(_("subject"), max_length=500, blank=True)
    address = models.GenericIPAddressField(_("address"), null=True)
    request_id = models.CharField(max_length=40, blank=True)

    class Meta:
        app_label = _APP
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.actor} {self.action} {self.subject}"
