from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.kit.access import PUBLIC, allow
from portal.kit.navigation import SERVICE
from portal.kit.routes import MenuEntry, Route
from portal.signing import views

ROUTES = [Route("signing-certificates/", views.Certificates, "certificates")]
PAGES = [
    path("signing-certificates.pem", allow(PUBLIC)(views.bundle), name="bundle"),
    path("signing-certificates/<slug:sha256>.pem", allow(PUBLIC)(views.chain), name="chain"),
]
MENU = [MenuEntry(SERVICE, _("Signing certificates"), "signing:certificates", 570)]
