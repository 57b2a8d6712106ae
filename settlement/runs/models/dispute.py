from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from settlement.runs.models.run import Run


class Dispute(models.Model):
    """A participant's objection to a published amount, and the operator's answer."""

    class State(models.TextChoices):
        OPEN = "open", _("awaiting an answer")
        UPHELD = "upheld", _("upheld")
        REJECTED = "rejected", _("rejected")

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

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "route", "subject_id"], condition=Q(state="open"), name="one_open_dispute"
            )
        ]

    def __str__(self) -> str:
        return self.subject
