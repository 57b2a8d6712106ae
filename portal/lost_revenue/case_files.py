"""A case's files: the letter, the plan, the contract's extract, the summary and the zip."""

import base64
from functools import cached_property

from django.http import Http404, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.kit.downloads import send_file, send_sheets, send_signed, send_written
from portal.kit.endpoints import Download
from portal.kit.scopes import Parties
from portal.lost_revenue.scope import BOTH_SIDES, case_in, visible_reports
from registries.files import open_kept
from registries.lost_revenue.letter import whole_plan_sheet, write_contract, write_letter_of
from settlement.lost_revenue.case_answers import CASE_FIELDS
from settlement.lost_revenue.case_workflow import answers_of_case, requests_to_be
from settlement.lost_revenue.estimating import answers_of
from settlement.lost_revenue.models import Case, Request
from settlement.rules.lost_revenue.claim import Claim
from settlement.rules.messages import Refusal, refuse_if, say


def _with_claims(requests: list[Request]) -> list[tuple[Request, Claim]]:
    claims = []
    for request in requests:
        answers = answers_of(request, timezone.localdate())
        if answers.claim is None:
            raise Refusal(*answers.problems)
        claims.append((request, answers.claim))
    return claims


class _CaseFile(Download):
    roles = BOTH_SIDES
    scope = Parties("participant", of="filed")

    @cached_property
    def filed(self) -> Case:
        return case_in(self)

    def name(self, what: str, extension: str) -> str:
        return f"{self.filed.participant_id}_LOST_REVENUE_CASE_{what}_{self.filed.pk}.{extension}"


class LostRevenueCaseLetter(_CaseFile):
    """Appendices 1 to 3 of every month and ГТП, as one PDF to sign. It comes before the scans, so none is asked for."""

    title = _("The letter to sign")

    def file(self) -> HttpResponseBase:
        answers = answers_of_case(self.filed, timezone.localdate())
        refuse_if(
            say("%(place)s: %(problem)s", place=say(CASE_FIELDS[each.place].title), problem=each).at(each.place)
            for each in answers.problems
            if each.place in CASE_FIELDS
        )
        claims = _with_claims(requests_to_be(self.filed, answers))
        title = f"Сводное обращение № {self.filed.pk}"
        return send_written(lambda file: write_letter_of(file, title, claims), self.name("LETTER", "pdf"))


class LostRevenueCasePlan(_CaseFile):
    """Appendix 3 of every month and ГТП. While the form has no sound plan, it is the header alone."""

    title = _("Appendix 3 as a workbook")

    def file(self) -> HttpResponseBase:
        answers = answers_of_case(self.filed, timezone.localdate())
        planned = ((each, answers.plans.get(each.subject, {})) for each in requests_to_be(self.filed, answers))
        return send_sheets(self.name("PLAN", "xlsx"), whole_plan_sheet(planned))


class LostRevenueCaseContract(_CaseFile):
    """Drawn up from items 13 to 27 of a submitted case. It is marked as a draft until the contract is recorded."""

    title = _("The service contract")

    def file(self) -> HttpResponseBase:
        case = self.filed
        if case.state not in Case.STANDING:
            raise Http404
        claims = _with_claims(list(case.standing_requests))
        return send_written(lambda file: write_contract(file, case, claims), self.name("CONTRACT", "pdf"))


class LostRevenueCaseSummary(_CaseFile):
    """The signed summary: 1 is the PDF, and 2 the workbook. The operator has it before delivery."""

    title = _("Download the summary")

    def file(self) -> HttpResponseBase:
        files = visible_reports(self.filed, self.viewer)
        if not 1 <= self.kwargs["number"] <= len(files):
            raise Http404
        report = files[self.kwargs["number"] - 1]
        return send_file(open_kept(report["sha256"]), report["file_name"])


class LostRevenueCaseReports(_CaseFile):
    """One zip: the summary, and each month and ГТП in a folder, every file with its signature."""

    title = _("Download all, with signatures")

    def file(self) -> HttpResponseBase:
        folders = {"": visible_reports(self.filed, self.viewer)}
        if not folders[""]:
            raise Http404
        for request in self.filed.standing_requests:
            folders[f"{request.period}_{request.gtp}/"] = visible_reports(request, self.viewer)
        signed = (
            (folder + each["file_name"], each["sha256"], base64.b64decode(each["signature"]))
            for folder, reports in folders.items()
            for each in reports
        )
        return send_signed(signed, self.name("REPORTS", "zip"))
