"""A request's files: the letter, the template of the plan, attachments and reports."""

import base64
from functools import cached_property
from io import BytesIO

from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit.downloads import send_file, send_sheets, send_signed, send_written
from portal.kit.endpoints import Download
from portal.kit.scopes import Parties
from portal.lost_revenue.scope import (
    BOTH_SIDES,
    attachments_of,
    calculation_in,
    request_in,
    visible_reports,
)
from registries.files import open_kept
from registries.lost_revenue.letter import plan_sheet, write_letter
from settlement.lost_revenue import items
from settlement.lost_revenue.estimating import answers_of
from settlement.lost_revenue.models import Attachment, Request
from settlement.rules.messages import Refusal, say


def _file_name(request: Request, what: str, extension: str) -> str:
    return f"{request.participant_id}_LOST_REVENUE_{what}_{request.period.compact}_{request.pk}.{extension}"


class _RequestFile(Download):
    roles = BOTH_SIDES
    scope = Parties("participant", of="filed")

    @cached_property
    def filed(self) -> Request:
        return request_in(self)


class LostRevenueLetter(_RequestFile):
    """Appendices 1 to 3 as a PDF to sign. It comes before the scans, so none is asked for."""

    title = _("The letter to sign")

    def file(self) -> HttpResponseBase:
        request = self.filed
        answers = answers_of(request, timezone.localdate())
        problems = [
            say("%(place)s: %(problem)s", place=say(items.TYPED[each.place].title), problem=each).at(each.place)
            for each in answers.problems
            if each.place in items.TYPED
        ]
        if problems or (claim := answers.claim) is None:
            raise Refusal(*problems)
        return send_written(lambda file: write_letter(file, request, claim), _file_name(request, "LETTER", "pdf"))


class LostRevenuePlan(_RequestFile):
    """Appendix 3 with a row for each hour of items 10 and 12, or of the month if they name none, and the kWh so far."""

    title = _("Appendix 3 as a workbook")

    def file(self) -> HttpResponseBase:
        request = self.filed
        answers = answers_of(request, timezone.localdate())
        hours = sorted(answers.planned_hours)
        sheet = plan_sheet(
            request, hours or range(request.period.hours), answers.claim.plan_kwh if answers.claim else {}
        )
        return send_sheets(_file_name(request, "PLAN", "xlsx"), sheet)


class LostRevenueAttachmentFile(Download):
    roles = BOTH_SIDES
    scope = Parties("owner__participant", of="attachment")
    title = _("Download an attachment")

    @cached_property
    def attachment(self) -> Attachment:
        return get_object_or_404(attachments_of(self.viewer), pk=self.kwargs["pk"])

    def file(self) -> HttpResponseBase:
        return send_file(BytesIO(self.attachment.content), self.attachment.file_name)


class LostRevenueReport(_RequestFile):
    """One of a calculated request's files, from 1. The operator has them before delivery."""

    title = _("Download a report")

    def file(self) -> HttpResponseBase:
        reports = visible_reports(calculation_in(self).request, self.viewer)
        number = self.kwargs["number"]
        if not 1 <= number <= len(reports):
            raise Http404
        return send_file(open_kept(reports[number - 1]["sha256"]), reports[number - 1]["file_name"])


class LostRevenueReports(_RequestFile):
    """Every report with its signature, as a zip."""

    title = _("Download all, with signatures")

    def file(self) -> HttpResponseBase:
        request = calculation_in(self).request
        reports = visible_reports(request, self.viewer)
        signed = ((each["file_name"], each["sha256"], base64.b64decode(each["signature"])) for each in reports)
        return send_signed(signed, _file_name(request, "REPORTS", "zip"))
