"""Exact arithmetic: a 50-digit context, rounding half away from zero, and pro rata in whole units."""

from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from functools import cache, wraps
from typing import ParamSpec, TypeVar

CONTEXT = Context(prec=50, rounding=ROUND_HALF_UP)
ZERO = Decimal(0)
ONE = Decimal(1)
KOPECK = Decimal("0.01")

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def exact(rule: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run a rule in the 50-digit context, whatever its caller's is. Not for generators."""

    @wraps(rule)
    def in_context(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with localcontext(CONTEXT):
            return rule(*args, **kwargs)

    return in_context


@cache
def _last_digit(places: int) -> Decimal:
    return ONE.scaleb(-places)


def round_to(value: Decimal, places: int) -> Decimal:
    rounded = CONTEXT.quantize(value, _last_digit(places))
    return rounded or abs(rounded)  # never "-0.00"


def round_rub(value: Decimal) -> Decimal:
    rounded = CONTEXT.quantize(value, KOPECK)
    return rounded or abs(rounded)


def to_units(value: Decimal, places: int) -> int:
    """A value as whole minor units. Digits that would be lost are an error, not a rounding."""
    scaled = value.scaleb(places, CONTEXT)
    units = int(scaled)
    if units != scaled:
        raise ValueError(f"{value} has more than {places} decimal places")
    return units


def from_units(units: int, places: int) -> Decimal:
    return Decimal(units).scaleb(-places, CONTEXT)


def plain(value: Decimal) -> str:
    """One spelling for each value: no exponent and no trailing zeros."""
    return f"{value.normalize(CONTEXT):f}" if value else "0"


def apportion(total: int, weights: Sequence[int]) -> list[int]:
    """Share whole units pro rata by largest remainder; a tie goes to the earlier weight."""
    weight_sum = sum(weights)
    if not weight_sum:
        if total:
            raise ValueError(f"cannot apportion {total} by weights that sum to zero")
        return [0] * len(weights)
    quotas = [divmod(total * weight, weight_sum) for weight in weights]
    shares = [whole for whole, _ in quotas]
    by_remainder = sorted(range(len(quotas)), key=lambda index: -quotas[index][1])
    for index in by_remainder[: total - sum(shares)]:
        shares[index] += 1
    return shares
