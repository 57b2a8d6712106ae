"""Addresses that `reverse` alone does not give, or not quickly enough."""

from functools import cache

from django.urls import reverse

from portal.kit.access import Viewer

_SOME_ID = 987654321


def company_url(viewer: Viewer, route: str) -> str:
    """A form's address that names its company, so that switching company in another tab cannot redirect the change."""
    return reverse(route, query={"company": viewer.company} if viewer.company else None)


def address_of(route: str, record_id: int) -> str:
    """For a route that takes an id and nothing else. A table needs these by the dozen."""
    return _with_a_blank(route).format(record_id)


@cache
def _with_a_blank(route: str) -> str:
    return reverse(route, args=[_SOME_ID]).replace(str(_SOME_ID), "{}")
