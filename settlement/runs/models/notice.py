from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from settlement.rules.messages import Message
from settlement.storage.fields import money_field
from settlement.storage.records import AppendOnly
from settlement.storage.text import translated

# Recipients that are not participants. A participant's code has 8 characters, so none of these can be one.
CFR = "CFR"
COUNCIL = "COUNCIL"
OPERATOR = "ATS"


class Notice(AppendOnly):
    """Something that a recipient should know. It is shown on their pages and sent by e-mail."""

    recipient = models.CharField(_("recipient"), max_length=8)
    stored_message = models.JSONField()
    route = models.CharField(max_length=80, blank=True)
    route_arguments = models.JSONField(default=list)
    created_at = models.DateTimeField(_("date"), auto_now_add=True)
    amount_rub = money_field(null=True)  # of a notice about money

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["recipient", "id"])]

    def __str__(self) -> str:
        return translated(self.message)

    @property
    def message(self) -> Message:
        return Message.from_json(self.stored_message)


class ToldFact(models.Model):
    """Something that a notice has told, so that it is told only once."""

    key = models.CharField(max_length=80, primary_key=True)

    def __str__(self) -> str:
        return self.key


class ReadingMark(models.Model):
    """The last id that a user has seen in a feed, such as one company's notices."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False)
    feed = models.CharField(max_length=40)
    last_id = models.PositiveBigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "feed"], name="one_mark_in_a_feed")]

    def __str__(self) -> str:
        return f"{self.user_id} {self.feed}"
