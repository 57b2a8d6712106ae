from typing import Any, NoReturn

from django.db import models


class ImmutableError(Exception):
    """Code tried to change or delete a record that is only ever added."""


class AppendOnlyQuerySet(models.QuerySet[Any]):
    def update(self, **kwargs: Any) -> NoReturn:
        raise ImmutableError(f"{self.model.__name__} records cannot be changed")

    def delete(self) -> NoReturn:
        raise ImmutableError(f"{self.model.__name__} records cannot be deleted")


class AppendOnly(models.Model):
    """A record that is written once. A correction is another record."""

    objects = AppendOnlyQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise ImmutableError(f"{type(self).__name__} records cannot be changed")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise ImmutableError(f"{type(self).__name__} records cannot be deleted")


def stored_values(record: models.Model) -> dict[str, Any]:
    """A record's figures, for comparing a replayed result with the stored one. Traces may be reworded, so stay out."""
    fields = (field for field in record._meta.concrete_fields if not field.primary_key)
    return {field.name: field.value_from_object(record) for field in fields if not isinstance(field, models.JSONField)}
