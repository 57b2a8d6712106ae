from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from settlement.runs.models.run import Run
from settlement.storage.fields import money_field
from settlement.storage.records import AppendOnly


class Dispute(models.Model):
    """A participant's objection to published amounts, the replies of both sides, and the operator's answer."""

    class State(models.TextChoices):
        OPEN = "open", _("awaiting an answer")
        UPHELD = "upheld", _("upheld")
        REJECTED = "rejected", _("rejected")
        WITHDRAWN = "withdrawn", _("withdrawn by the participant")

    run = models.ForeignKey(Run, models.PROTECT, related_name="disputes")
    participant = models.CharField(_("participant"), max_length=8, db_index=True)
    subject = models.CharField(_("subject"), max_length=300)
    route = models.CharField(max_length=80)  # the page of what is disputed, and its id
    subject_id = models.PositiveBigIntegerField()
    objection = models.TextField(_("objection"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.OPEN)
    answer = models.TextField(_("answer"), blank=True)
    corrected_run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="+")
    opened_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    answered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    opened_at = models.DateTimeField(_("opened at"), auto_now_add=True)
    answered_at = models.DateTimeField(_("answered at"), null=True)
    claimed_rub = money_field(_("amount claimed"), null=True)
    answer_by = models.DateField(_("answer by"), null=True)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "route", "subject_id"], condition=Q(state="open"), name="one_open_dispute"
            )
        ]

    def __str__(self) -> str:
        return self.subject


class DisputedAmount(AppendOnly):
    """One of several amounts in a dispute. Its page is the dispute's `route`."""

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="amounts")
    subject_id = models.PositiveBigIntegerField()
    subject = models.CharField(max_length=300)
    amount_rub = money_field()

    def __str__(self) -> str:
        return self.subject


class DisputeReply(AppendOnly):
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="replies")
    from_operator = models.BooleanField()
    text = models.TextField()
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.dispute_id}/{self.pk}"


class DisputeAttachment(AppendOnly):
    """It came with a reply, or with none, with the objection."""

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="attachments")
    reply = models.ForeignKey(DisputeReply, models.PROTECT, null=True, related_name="+")
    file_name = models.CharField(max_length=255)
    size_bytes = models.PositiveBigIntegerField()
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.file_name
