from django.urls import path

from portal.kit.access import PUBLIC, allow
from portal.robots import reports, signing_in

# Public as far as the portal's own sign-in goes: each view checks the robot's cookie.
PAGES = [
    path("auth", allow(PUBLIC)(signing_in.sign_in), name="sign_in"),
    path("nauth", allow(PUBLIC)(signing_in.sign_in), name="new_sign_in"),
    path("nreports", allow(PUBLIC)(reports.reports), name="reports"),
    path("nreport", allow(PUBLIC)(reports.report), name="report"),
]
