"""Addresses that a page needs by the dozen, where `reverse` for each would be a good part of its time."""

from functools import cache

from django.urls import reverse

_SOME_ID = 987654321


def address_of(route: str, record_id: int) -> str:
    """For a route that takes an id and nothing else."""
    return _with_a_blank(route).format(record_id)


@cache
def _with_a_blank(route: str) -> str:
    return reverse(route, args=[_SOME_ID]).replace(str(_SOME_ID), "{}")
