from uuid import uuid4

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from settlement.market.models import Participant
from settlement.rules.messages import Message
from settlement.runs.models import Notice


class EncryptionCertificate(models.Model):
    """The public key that a participant's documents are encrypted to."""

    company = models.OneToOneField(Participant, models.CASCADE, related_name="encryption_certificate")
    der = models.BinaryField()
    subject = models.CharField(max_length=500)
    sha256 = models.CharField(max_length=64)
    valid_until = models.DateTimeField()
    uploaded_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"{self.company_id} {self.sha256}"

    @property
    def expired(self) -> bool:
        return self.valid_until < timezone.now()


class Delivery(models.Model):
    """One message to one user. It is written when it is sent, so no password link or document is stored here."""

    class Kind(models.TextChoices):
        NOTICE = "notice", _("a notice")
        ENCRYPTED = "encrypted", _("documents, encrypted")
        SIGNED = "signed", _("documents, signed")
        PASSWORD = "password", _("a password link")

    class State(models.TextChoices):
        QUEUED = "queued", _("waiting to be sent")
        SENT = "sent", _("taken by the mail server")
        FAILED = "failed", _("not sent")
        CANCELLED = "cancelled", _("no longer needed")

    kind = models.CharField(max_length=10, choices=Kind)
    recipient = models.CharField(max_length=8, blank=True)  # whose log shows it; empty for the operator's alone
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    address = models.EmailField()
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")
    attached = models.JSONField(default=list)  # documents' ids
    linked = models.JSONField(default=list)
    message_id = models.UUIDField(default=uuid4)  # the same on each attempt, so a mailbox can drop a repeat
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)
    stored_problem = models.JSONField(null=True)
    created_at = models.DateTimeField(auto_now_add=True)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "due_at"]), models.Index(fields=["recipient", "id"])]

    def __str__(self) -> str:
        return f"№{self.pk} {self.address}"

    @property
    def problem(self) -> Message | None:
        return Message.from_json(self.stored_problem) if self.stored_problem else None
