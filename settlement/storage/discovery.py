"""The one way in which modules are found by name."""

import pkgutil
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from django.apps import apps


def modules_named(name: str, *, under: str = "") -> list[ModuleType]:
    """Import the module `name` of every installed app that has it, or of every package directly `under` a package."""
    if under:
        areas = sorted(found.name for found in pkgutil.iter_modules(import_module(under).__path__) if found.ispkg)
        packages = [f"{under}.{area}" for area in areas]
    else:
        packages = [app.name for app in apps.get_app_configs()]
    return [import_module(module) for package in packages if find_spec(module := f"{package}.{name}")]
