"""Whose rows an endpoint shows. An endpoint that participants may open declares a `scope`, and the kit applies it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from django.db.models import Model, Q, QuerySet
from django.http import Http404

from portal.kit.access import Viewer

Rows = QuerySet[Any, Any] | Sequence[Any]


class Scope:
    """A list's rows go through `narrow`, and what a detail or an action loads goes through `admit`.

    Where everything shown belongs to one record, such as a file or the hours of one leg, `of` names the endpoint's
    attribute that holds that record. It is admitted before anything else is done.
    """

    of = ""

    def narrow(self, rows: Rows, viewer: Viewer) -> Rows:
        return rows

    def admit(self, record: Any, viewer: Viewer) -> None:
        """Raise `Http404`, since another company's record does not exist."""


class Parties(Scope):
    """The rows in which one of these fields holds the participant's code. Staff are not limited.

    A list shows the company that the user acts for, or with `every_company` all of the user's.
    """

    def __init__(self, *fields: str, of: str = "", every_company: bool = False) -> None:
        self.fields = fields
        self.of = of
        self.every_company = every_company

    def narrow(self, rows: Rows, viewer: Viewer) -> Rows:
        if not viewer.is_participant:
            return rows
        codes = [code for code in viewer.companies if self.every_company or code == viewer.company]
        if isinstance(rows, QuerySet):
            return rows.filter(Q(*((f"{field}__in", codes) for field in self.fields), _connector=Q.OR))
        return [row for row in rows if self._names_any(row, codes)]

    def admit(self, record: Any, viewer: Viewer) -> None:
        if viewer.is_participant and not self._names_any(record, viewer.companies):
            raise Http404

    def _names_any(self, record: Any, codes: Collection[str]) -> bool:
        return any(_code_at(record, field) in codes for field in self.fields)


def _code_at(record: Any, path: str) -> str | None:
    """Follows a path such as `charge__seller`, through attributes and keys alike."""
    for name in path.split("__"):
        if record is None:
            return None
        record = record[name] if isinstance(record, Mapping) else getattr(record, name)
    return record.pk if isinstance(record, Model) else record


class Among(Scope):
    """The records that a selector gives for the viewer, in whatever role."""

    def __init__(self, visible_to: Callable[[Viewer], QuerySet[Any]], *, of: str = "") -> None:
        self.visible_to = visible_to
        self.of = of

    def narrow(self, rows: Rows, viewer: Viewer) -> Rows:
        visible = self.visible_to(viewer).order_by().values_list("pk", flat=True)
        if isinstance(rows, QuerySet):
            return rows.filter(pk__in=visible)
        keys = set(visible)
        return [row for row in rows if row.pk in keys]

    def admit(self, record: Any, viewer: Viewer) -> None:
        if not self.visible_to(viewer).filter(pk=record.pk).exists():
            raise Http404


# The same for every company: rules, published lists, the order of payment.
SHARED = Scope()
# Worked out from the viewer's own code or account, with no row or address that could name another's: sums, new records.
OWN = Scope()
