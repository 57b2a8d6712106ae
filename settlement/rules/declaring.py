"""Catalogues that modules fill as they are imported: rules, parameters, forms, tables, calculators, kinds of job."""

from typing import TypeVar

_Declared = TypeVar("_Declared")


def declare(catalogue: dict[str, _Declared], key: str, declared: _Declared) -> None:
    """Two declarations with one key would silently replace each other, in the order of import."""
    if catalogue.setdefault(key, declared) != declared:
        raise ValueError(f"{key!r} is declared twice")
