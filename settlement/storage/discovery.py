import pkgutil
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


def modules_named(name: str, *, under: str) -> list[ModuleType]:
    """Import `<under>.<area>.<name>` for every area that has it, in alphabetical order."""
    areas = sorted(found.name for found in pkgutil.iter_modules(import_module(under).__path__) if found.ispkg)
    return [import_module(module) for area in areas if find_spec(module := f"{under}.{area}.{name}")]
