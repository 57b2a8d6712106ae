"""A company's documents, listed and sent as today's cabinet does it."""

import re
from collections.abc import Callable
from functools import wraps

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext
from django.views.decorators.http import require_safe

from portal.identity.audit import audit
from portal.kit.downloads import send_file, send_signed
from portal.robots.answers import refuse, unless_turned_off
from portal.robots.cookies import Robot, robot_of
from registries.files import open_kept
from registries.forms import FORMS
from registries.models import Document
from registries.selectors import documents_for
from settlement.market.succession import with_predecessors
from settlement.rules.period import Period

REGIONS = ("eur", "sib")
_FILE_ID = re.compile("0([0-9a-f]{15})([0-9a-f]{16})")  # the document's id, and the start of its hash


def _for_robots(view: Callable[[HttpRequest, Robot], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    @unless_turned_off
    @require_safe
    @wraps(view)
    def signed_in(request: HttpRequest) -> HttpResponseBase:
        robot = robot_of(request)
        return view(request, robot) if robot else refuse(gettext("Sign in at /auth first."), 403)

    return signed_in


def _documents_of(robot: Robot) -> QuerySet[Document]:
    return documents_for(with_predecessors(robot.company))


@_for_robots
def reports(request: HttpRequest, robot: Robot) -> HttpResponseBase:
    """The codes under which the company has anything."""
    codes = _documents_of(robot).order_by("form").values_list("form", flat=True).distinct()
    return render(request, "robots/reports.html", {"company": robot.company, "forms": [FORMS[code] for code in codes]})


@_for_robots
def report(request: HttpRequest, robot: Robot) -> HttpResponseBase:
    return _send(request, robot) if "fid" in request.GET else _list(request, robot)


class _DayForm(forms.Form):
    rname = forms.ChoiceField(choices=lambda: [(code, code) for code in FORMS])
    rdate = forms.DateField(input_formats=["%Y%m%d"])
    region = forms.ChoiceField(choices=[(region, region) for region in REGIONS], required=False)


def _list(request: HttpRequest, robot: Robot) -> HttpResponseBase:
    """Documents are monthly, so they stand under the 1st. They are not parted by zone, so both regions list them."""
    form = _DayForm(request.GET)
    if not form.is_valid():
        return refuse("\n".join(f"{name}: {' '.join(map(str, errors))}" for name, errors in form.errors.items()), 400)
    code = form.cleaned_data["rname"]
    day = form.cleaned_data["rdate"]
    current = _documents_of(robot).filter(form=code, period=Period.of(day), publication__current=True)
    documents = current.order_by("file_name") if day.day == 1 else current.none()
    files = [(f"{document.pk:016x}{document.sha256[:16]}", document.file_name) for document in documents]
    return render(request, "robots/files.html", {"files": files, "region": form.cleaned_data["region"] or REGIONS[0]})


def _send(request: HttpRequest, robot: Robot) -> HttpResponseBase:
    document = None
    if file_id := _FILE_ID.fullmatch(request.GET["fid"].lower()):
        document = _documents_of(robot).filter(pk=int(file_id[1], 16), sha256__startswith=file_id[2]).first()
    if document is None:
        return refuse(gettext("There is no such file."), 404)
    name = re.sub(r"[^A-Za-z0-9_.-]", "_", document.file_name)  # it goes into the header unquoted
    response: HttpResponseBase
    if request.GET.get("zip") == "1":
        name += ".zip"
        response = send_signed([(document.file_name, document.sha256, bytes(document.signature))], name)
    else:
        response = send_file(open_kept(document.sha256), name)
    response["Content-Disposition"] = f"attachment; filename={name}"
    audit(request, "download", document.file_name, actor=robot.token.user.username)
    return response
