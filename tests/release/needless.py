"""Public names that are new since a release, and that no other source file uses."""

import re
from collections import Counter

# Django and the portal's discovery look these up by name.
FOUND_BY_NAME = {"Command", "Migration", "MENU", "ONLY_IF", "PAGES", "ROUTES", "TILES", "events", "register", "tables"}


def _own_names(module):
    for member in module.members.values():
        if member.is_alias or member.name.startswith("_"):
            continue
        if member.is_module:
            yield from _own_names(member)
        else:
            yield member


def _is_registered_with_django(member):
    """A model's name is stored in the database, and an app's class and a setting are found by Django."""
    if member.path.startswith("portal.settings.") and member.name.isupper():
        return True
    is_app = member.is_class and "AppConfig" in map(str, member.bases)
    return is_app or (member.is_class and "models" in member.path.split("."))


def public_names(released, current, root):
    sources = [path for package in current for path in (root / package).rglob("*.py")]
    files_with = Counter()
    for path in [*sources, *(root / "templates").rglob("*.*")]:
        files_with.update(set(re.findall(r"\w+", path.read_text(encoding="utf-8"))))
    promised = {member.path for package in released.values() for member in _own_names(package)}
    for package in current.values():
        for member in _own_names(package):
            is_needed = files_with[member.name] > 1 or member.name in FOUND_BY_NAME
            if not (is_needed or member.path in promised or _is_registered_with_django(member)):
                yield member.path
