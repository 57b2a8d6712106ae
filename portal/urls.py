"""Gathers the areas' routes."""

from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path

from portal.kit.admin import register_remaining_tables
from portal.kit.areas import declared_areas
from settlement.storage.discovery import modules_named

modules_named("admin", under="portal")
register_remaining_tables()

_api: list[URLPattern | URLResolver] = []
urlpatterns: list[URLPattern | URLResolver] = [path("admin/", admin.site.urls)]
for area in declared_areas():
    routes = area.routes
    _pages = [*(route.page() for route in routes), *area.pages]
    urlpatterns.append(path("", include((_pages, area.name))))
    _api.append(path("", include(([route.api(area.name) for route in routes], area.name))))
urlpatterns.append(path("api/v1/", include((_api, "api"))))

handler404 = "portal.kit.api.not_found"
