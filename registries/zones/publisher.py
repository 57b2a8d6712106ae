"""The calculated forms are written by the matrices' publisher. Importing these declares the rest."""

from registries.zones import deadlines, uploads  # noqa: F401
