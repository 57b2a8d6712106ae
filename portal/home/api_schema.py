from functools import cache
from typing import Any

from django.utils.translation import get_language
from drf_spectacular.generators import SchemaGenerator


class BuiltOnce(SchemaGenerator):
    """The schema follows from the code alone, and takes half a second to build."""

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        return _schema_in(get_language())


@cache
def _schema_in(_language: str) -> Any:
    return SchemaGenerator().get_schema(public=True)
