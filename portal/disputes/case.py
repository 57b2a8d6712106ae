"""What either side does in an open dispute, short of deciding it."""

from collections.abc import Iterable
from functools import cached_property
from io import BytesIO
from typing import Any

from django import forms
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from portal.disputes.views import AttachmentsField, conversation_facts, dispute_url, disputes_of
from portal.kit.access import OPERATOR, PARTICIPANT
from portal.kit.downloads import send_file
from portal.kit.endpoints import Action, Download
from portal.kit.facts import Facts
from portal.kit.forms import long_text
from portal.kit.scopes import Parties
from portal.kit.ways_back import WayBack
from settlement.rules.messages import Message
from settlement.runs import disputes
from settlement.runs.models import Dispute
from settlement.runs.models.dispute import DisputeAttachment


class _OnDispute(Action[Dispute]):
    scope = Parties("participant")

    def load(self) -> Dispute:
        return get_object_or_404(disputes_of(self.viewer), pk=self.kwargs["pk"])

    def obstacles(self) -> Iterable[Message]:
        return disputes.unless_open(self.object)

    def facts(self) -> Facts:
        return conversation_facts(self.object)

    def next_url(self, outcome: Any) -> str:
        return dispute_url(self.object)

    def context(self) -> dict[str, Any]:
        return {"back": dispute_url(self.object)}


class DisputeReplyForm(forms.Form):
    text = long_text(_("Message"))
    attachments = AttachmentsField()


class ReplyInDispute(_OnDispute):
    """A question or more evidence. The other side is told, and the dispute stays open."""

    roles = PARTICIPANT + OPERATOR
    title = _("Write a reply")
    submit = _("Send")
    done = _("Your reply is sent.")
    form_class = DisputeReplyForm
    way_back = WayBack("disputes:reply")

    def perform(self, data: dict[str, Any]) -> None:
        disputes.reply(self.object, **data, from_operator=self.viewer.is_operator, user=self.viewer.user)


class DisputeWithdrawalForm(forms.Form):
    reason = long_text(_("Reason"), required=False)


class WithdrawDispute(_OnDispute):
    roles = PARTICIPANT
    title = _("Withdraw the dispute")
    explanation = _("The operator is told, and gives no answer. You can dispute these amounts again later.")
    submit = _("Withdraw the dispute")
    done = _("The dispute is withdrawn.")
    form_class = DisputeWithdrawalForm
    way_back = WayBack("disputes:several")

    def perform(self, data: dict[str, Any]) -> None:
        disputes.withdraw_dispute(self.object, reason=data["reason"], user=self.viewer.user)


class DisputeAttachmentFile(Download):
    roles = PARTICIPANT + OPERATOR
    scope = Parties("dispute__participant", of="attachment")
    title = _("Download a dispute's attachment")

    @cached_property
    def attachment(self) -> DisputeAttachment:
        return get_object_or_404(DisputeAttachment.objects.select_related("dispute"), pk=self.kwargs["pk"])

    def file(self) -> HttpResponseBase:
        return send_file(BytesIO(self.attachment.content), self.attachment.file_name)
