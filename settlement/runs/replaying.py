"""Comparing a replay with what a run stored."""

from collections.abc import Mapping


def differing(stored: Mapping[str, object], replayed: Mapping[str, object]) -> list[str]:
    """The keys whose values differ, or that only one side has."""
    return sorted(key for key in stored.keys() | replayed.keys() if stored.get(key) != replayed.get(key))
