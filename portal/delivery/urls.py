from collections.abc import Iterator
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.delivery import certificate, views
from portal.kit import formats
from portal.kit.access import Viewer
from portal.kit.navigation import SERVICE
from portal.kit.routes import MenuEntry, Route, Tile
from registries.delivery.models import EncryptionCertificate

WARNING_TIME = timedelta(days=30)

ROUTES = [
    Route("mail/", views.MailLog, "log"),
    Route("mail/retry/", views.RetryAllMail, "retry_all"),
    Route("mail/<id:pk>/retry/", views.RetryMail, "retry"),
    Route("mail/certificate/", certificate.CompanyCertificate, "certificate"),
    Route("mail/certificate/upload/", certificate.UploadCertificate, "upload_certificate"),
    Route("mail/certificate/remove/", certificate.RemoveCertificate, "remove_certificate"),
]
MENU = [MenuEntry(SERVICE, _("Mail log"), "delivery:log", 540)]


def mail_tiles(viewer: Viewer) -> Iterator[Tile]:
    if viewer.is_operator:
        if count := views.lately_failed(viewer).count():
            yield Tile(
                _("E-mail not sent"), str(count), reverse("delivery:log", query={"awaiting": "true"}), urgent=True
            )
    elif viewer.is_participant:
        ending = EncryptionCertificate.objects.filter(valid_until__lt=timezone.now() + WARNING_TIME)
        if own := ending.filter(company=viewer.company).first():
            last_day = formats.anything(timezone.localdate(own.valid_until))
            yield Tile(_("The encryption certificate ends"), last_day, reverse("delivery:certificate"), urgent=True)


TILES = [mail_tiles]
