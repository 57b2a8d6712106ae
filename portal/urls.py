"""Gathers the areas' routes. Each package under `portal` with a `urls` module is an area, and a namespace."""

from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path

from portal.kit.admin import register_remaining_tables
from portal.kit.navigation import areas
from settlement.storage.discovery import modules_named

modules_named("admin", under="portal")
register_remaining_tables()

_api: list[URLPattern | URLResolver] = []
urlpatterns: list[URLPattern | URLResolver] = [path("admin/", admin.site.urls)]
for name, area in areas().items():
    routes = getattr(area, "ROUTES", ())
    urlpatterns.append(path("", include(([*(route.page() for route in routes), *getattr(area, "PAGES", ())], name))))
    _api.append(path("", include(([route.api(name) for route in routes], name))))
urlpatterns.append(path("api/v1/", include((_api, "api"))))

handler404 = "portal.kit.api.not_found"
