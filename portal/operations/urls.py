from django.urls import path

from portal.kit.access import PUBLIC, allow
from portal.operations.health import health

PAGES = [path("health/", allow(PUBLIC)(health), name="health")]
