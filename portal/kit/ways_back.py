"""How an action is put right. Each declares one of these as its `way_back`."""

from dataclasses import dataclass

from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class WayBack:
    """The page that withdraws, corrects or reverses it, which may be the action's own."""

    route: str
    how: StrOrPromise = ""  # a sentence for the form, where the way is not plain


@dataclass(frozen=True)
class NoWayBack:
    """The form warns of it, and must show the effect first: in its `facts`, or in its `effect`."""

    why: StrOrPromise


@dataclass(frozen=True)
class _ChangesNothing:
    pass


# A check or a draft calculation: nobody is bound or told by it, so there is nothing to take back.
CHANGES_NOTHING = _ChangesNothing()

DeclaredWayBack = WayBack | NoWayBack | _ChangesNothing
