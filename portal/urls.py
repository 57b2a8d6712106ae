"""Gathers the areas' routes."""

from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path

from portal.kit.admin import register_remaining_tables
from portal.kit.areas import declared_areas
from settlement.storage.discovery import modules_named

modules_named("admin", under="portal")
register_remaining_tables()

_api: list[URLResolver] = []
_areas: list[URLResolver] = []
for area in declared_areas():
    routes = area.routes
    _pages = [*(route.page() for route in routes), *area.pages]
    _areas.append(path("", include((_pages, area.name))))
    _api.append(path("", include(([route.api(area.name) for route in routes], area.name))))

# An address is tried against each pattern in turn, so those that one prefix rules out come first.
urlpatterns: list[URLPattern | URLResolver] = [
    path("admin/", admin.site.urls),
    path("api/v1/", include((_api, "api"))),
    *_areas,
]

handler404 = "portal.kit.api.not_found"
