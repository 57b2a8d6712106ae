"""What each area's `urls` module declares. A package under `portal` that has one is an area, and a URL namespace."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from types import ModuleType

from django.core.exceptions import ImproperlyConfigured
from django.urls import URLPattern

from portal.kit.access import Viewer
from portal.kit.routes import MenuEntry, Route, Tile
from settlement.storage.discovery import modules_named


@dataclass(frozen=True)
class Area:
    """The module gives each of these under the same name in capitals, and may leave any out."""

    name: str
    routes: Sequence[Route] = ()  # each is a page and an API operation
    pages: Sequence[URLPattern] = ()  # plain Django views
    menu: Sequence[MenuEntry] = ()
    tiles: Sequence[Callable[[Viewer], Iterable[Tile]]] = ()
    # By route: the test that a company must pass to be offered the page.
    only_if: Mapping[str, Callable[[Viewer], bool]] = field(default_factory=dict)


def _area_of(module: ModuleType) -> Area:
    known = {each.name.upper() for each in fields(Area)}
    declared = {name: value for name, value in vars(module).items() if name in known}
    for name, value in vars(module).items():
        if name not in known and isinstance(value, list) and any(isinstance(x, Route | MenuEntry) for x in value):
            raise ImproperlyConfigured(f"{module.__name__}.{name} would be ignored: call it ROUTES or MENU")
    return Area(module.__name__.split(".")[1], **{name.lower(): value for name, value in declared.items()})


@cache
def declared_areas() -> list[Area]:
    return [_area_of(module) for module in modules_named("urls", under="portal")]
