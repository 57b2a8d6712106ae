from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.rules.messages import Message
from settlement.storage.records import AppendOnly
from settlement.storage.text import translated

# Recipients that are not participants. A participant's code has 8 characters, so none of these can be one.
CFR, COUNCIL, OPERATOR = "CFR", "COUNCIL", "ATS"


class Notice(AppendOnly):
    """Something that a recipient should know. It is shown on their pages and sent by e-mail."""

    recipient = models.CharField(_("recipient"), max_length=8)
    stored_message = models.JSONField()
    route = models.CharField(max_length=80, blank=True)
    route_arguments = models.JSONField(default=list)
    created_at = models.DateTimeField(_("date"), auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["recipient", "id"])]

    def __str__(self) -> str:
        return translated(Message.from_json(self.stored_message))
