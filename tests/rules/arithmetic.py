"""Exact arithmetic for expected values, which shares nothing with the rules."""

from fractions import Fraction


def rounded(value, places):
    """Half away from zero."""
    units = int(abs(Fraction(value)) * 10**places + Fraction(1, 2))
    return Fraction(units if value >= 0 else -units, 10**places)
