from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.documents import public, views
from portal.kit.access import PUBLIC, allow
from portal.kit.navigation import MAIN
from portal.kit.routes import MenuEntry, Route

ROUTES = [
    Route("documents/", views.Documents, "list"),
    Route("documents/<id:pk>/", views.DocumentDetail, "detail"),
    Route("documents/<id:pk>/download/", views.DocumentFile, "download"),
    Route("documents/<id:pk>/signature/", views.DocumentSignature, "signature"),
    Route("periods/<period:period>/documents/", views.PeriodDocuments, "period"),
    Route("periods/<period:period>/documents/zip/", views.PeriodArchive, "archive"),
]
PAGES = [
    path("schemas/<slug:code>.xsd", allow(PUBLIC)(public.form_schema), name="schema"),
    path("signing-certificate.pem", allow(PUBLIC)(public.signing_certificate), name="certificate"),
]
MENU = [MenuEntry(MAIN, _("Documents"), "documents:period", 20)]
