"""The mail log, and sending again."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from portal.delivery import queueing
from portal.kit.access import CFR, COUNCIL, OPERATOR, PARTICIPANT, Viewer
from portal.kit.columns import Column, action_column
from portal.kit.endpoints import Action
from portal.kit.facts import Facts
from portal.kit.filters import AwaitingFilter, ChoiceFilter, CodeFilter
from portal.kit.listing import Listing
from portal.kit.scopes import Parties
from portal.kit.ways_back import NoWayBack
from registries.delivery.models import Delivery
from settlement.rules.messages import Message, say

UNSENT = (Delivery.State.FAILED, Delivery.State.QUEUED)
_WORTH_SENDING_FOR = timedelta(days=30)


def _content(delivery: Delivery) -> str:
    if delivery.notice:
        return str(delivery.notice)
    kind = capfirst(delivery.get_kind_display())
    if delivery.kind == Delivery.Kind.PASSWORD:
        return f"{kind}: {delivery.user}"
    counts = {"attached": len(delivery.attached), "linked": len(delivery.linked)}
    return f"{kind}. " + gettext("Files attached: %(attached)s; as links: %(linked)s") % counts


def _retry_url(delivery: Delivery) -> str | None:
    return reverse("delivery:retry", args=[delivery.pk]) if delivery.state in UNSENT else None


def lately_failed(viewer: Viewer) -> QuerySet[Delivery]:
    """An older failure is no longer worth sending again."""
    return Delivery.objects.filter(state=Delivery.State.FAILED, created_at__gt=timezone.now() - _WORTH_SENDING_FOR)


class DeliveryFilters(FilterSet):
    state = ChoiceFilter(label=_("State"), choices=Delivery.State.choices)
    kind = ChoiceFilter(label=_("Kind"), choices=Delivery.Kind.choices)
    recipient = CodeFilter(label=_("Recipient"))
    awaiting = AwaitingFilter(lately_failed)


class MailLog(Listing[Delivery]):
    """`sent` means that the mail server took the message."""

    roles = PARTICIPANT + OPERATOR + CFR + COUNCIL
    scope = Parties("recipient")
    title = _("Mail log")
    template = "delivery/log.html"
    empty = _("No e-mail has been sent yet.")
    filters = DeliveryFilters
    search = ("address", "recipient")
    columns = (
        Column("id", _("Number"), 0, shown=False),
        Column("created_at", _("Date"), "moment"),
        Column("recipient", _("Recipient")),
        Column("address", _("E-mail address")),
        Column("kind", _("Kind"), labels=dict(Delivery.Kind.choices), shown=False),
        Column("content", _("Details"), read=_content, wraps=True),
        Column("state", _("State"), labels=dict(Delivery.State.choices), badge=True),
        Column("attempts", _("Attempts"), 0),
        Column("problem", _("Cause"), wraps=True),
        Column("sent_at", _("Sent"), "moment", shown=False),
        Column(
            "next_attempt_at",
            _("Next attempt"),
            "moment",
            lambda d: d.due_at if d.state == "queued" else None,
            shown=False,
        ),
    )

    def rows(self) -> QuerySet[Delivery]:
        every = Delivery.objects.select_related("notice", "user").order_by("-id")
        return every if self.viewer.is_operator else every.filter(recipient=self.viewer.recipient).exclude(recipient="")

    def page_columns(self) -> list[Column]:
        if not self.viewer.is_operator or "export" in self.request.GET or queueing.why_mail_is_off():
            return super().page_columns()
        retry = action_column(_("Send again"), _retry_url)
        return [*super().page_columns(), retry]

    def context(self) -> dict[str, Any]:
        links = []
        if self.viewer.is_participant:
            links.append((_("Encryption certificate"), reverse("delivery:certificate")))
        links.append((_("Send all unsent mail"), reverse("delivery:retry_all")))
        return {"links": links, "mail_is_off": queueing.why_mail_is_off()}


class RetryAllMail(Action):
    roles = OPERATOR
    title = _("Send all unsent mail")
    explanation = _("Mend the cause that the log shows first. Mail goes to each user's present address.")
    submit = _("Send")
    done = _("The mail is queued.")
    way_back = NoWayBack(_("Mail that has gone cannot be recalled."))

    def _unsent(self) -> QuerySet[Delivery]:
        unsent = Delivery.objects.filter(state__in=UNSENT)
        return unsent.filter(pk=self.object.pk) if self.object else unsent

    def facts(self) -> Facts:
        return {_("Messages to send"): self._unsent().count()}

    def obstacles(self) -> Iterator[Message]:
        if problem := queueing.why_mail_is_off():
            yield problem
        elif not self._unsent().exists():
            yield say("There is nothing unsent here.")

    def perform(self, data: dict[str, Any]) -> int:
        return queueing.retry([self.object.pk] if self.object else None)

    def next_url(self, outcome: int) -> str:
        return reverse("delivery:log")

    def context(self) -> dict[str, Any]:
        return {"back": reverse("delivery:log")}


class RetryMail(RetryAllMail):
    title = _("Send again")

    def load(self) -> Delivery:
        return get_object_or_404(Delivery, pk=self.kwargs["pk"])
