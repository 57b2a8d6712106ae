"""A month's volumes, in whole kWh (Regulation 14, 6.7; standard form, 2.3.1 and 2.4).

Shares are exact fractions: `x / share × share`, rounded down in `Decimal`, can lose a kWh.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from math import floor
from typing import NamedTuple

from settlement.rules.numbers import apportion


class Binding(StrEnum):
    """What kept a leg's volume from being larger."""

    LIMIT = "limit"
    SURPLUS = "surplus"
    NEED = "need"
    PACKAGE = "package"
    PRICE_CAP = "price_cap"


class StationHour(NamedTuple):
    dispatch_kwh: int
    planned_own_use_kwh: int
    actual_kwh: int
    actual_own_use_kwh: int


@dataclass(frozen=True, order=True)
class Claimant:
    """A leg as the sharing sees it. Legs sort by contract number, then by station, which is how ties are broken."""

    contract: str
    station: str
    buyer_gtps: tuple[str, ...]
    priority: int
    limit_kwh: int
    above_cap: bool = False
    package: str = ""
    hydro: bool = False


@dataclass(frozen=True)
class Volume:
    station_left_kwh: int
    offered_kwh: int
    need_left_kwh: int
    offered_together_kwh: int  # by all the buyer's legs of this priority
    matched_kwh: int
    kwh: int
    binding: Binding
    package_sides_kwh: tuple[int, int] = (0, 0)  # hydro and thermal, before the cut


def net_output(hours: Iterable[StationHour]) -> int:
    return sum(min(h.dispatch_kwh - h.planned_own_use_kwh, h.actual_kwh - h.actual_own_use_kwh) for h in hours)


def kept_share(actual_kwh: int, balance_kwh: int) -> Fraction:
    """How much of the zone's forecast consumption came true."""
    return Fraction(actual_kwh, balance_kwh) if actual_kwh < balance_kwh else Fraction(1)


def surplus(net_output_kwh: int, balance_kwh: int, kept: Fraction) -> int:
    return max(0, floor(net_output_kwh - balance_kwh * kept))


def need(actual_kwh: int, balance_kwh: int) -> int:
    return max(0, actual_kwh - balance_kwh)


def share_out(
    legs: Iterable[Claimant],
    surpluses: Mapping[str, int],
    needs: Mapping[tuple[str, ...], int],
    hydro_shares: Mapping[str, Fraction],
) -> dict[Claimant, Volume]:
    in_order = sorted(legs)
    volumes = _by_priority(in_order, surpluses, needs)
    for package, hydro_share in hydro_shares.items():
        volumes |= _cut_to_shares({leg: volumes[leg] for leg in in_order if leg.package == package}, hydro_share)
    return volumes


def _by_priority(
    legs: Sequence[Claimant], surpluses: Mapping[str, int], needs: Mapping[tuple[str, ...], int]
) -> dict[Claimant, Volume]:
    turns = defaultdict(list)
    for leg in legs:
        turns[leg.priority, leg.buyer_gtps].append(leg)
    station_left = dict(surpluses)
    need_left = dict(needs)
    volumes = {}
    for (_, buyer), together in sorted(turns.items()):
        offers = [0 if leg.above_cap else min(leg.limit_kwh, station_left[leg.station]) for leg in together]
        matches = apportion(min(need_left[buyer], sum(offers)), offers)
        for leg, offered, matched in zip(together, offers, matches, strict=True):
            binding = _binding(leg, offered, matched)
            left = station_left[leg.station]
            volumes[leg] = Volume(left, offered, need_left[buyer], sum(offers), matched, matched, binding)
            station_left[leg.station] -= matched
        need_left[buyer] -= sum(matches)
    return volumes


def _binding(leg: Claimant, offered_kwh: int, matched_kwh: int) -> Binding:
    if leg.above_cap:
        return Binding.PRICE_CAP
    if matched_kwh < offered_kwh:
        return Binding.NEED
    return Binding.SURPLUS if offered_kwh < leg.limit_kwh else Binding.LIMIT


def _cut_to_shares(package: Mapping[Claimant, Volume], hydro_share: Fraction) -> dict[Claimant, Volume]:
    """What is cut is not offered again."""
    hydro = {leg: volume.matched_kwh for leg, volume in package.items() if leg.hydro}
    thermal = {leg: volume.matched_kwh for leg, volume in package.items() if not leg.hydro}
    hydro_kwh = sum(hydro.values())
    thermal_kwh = sum(thermal.values())
    thermal_share = 1 - hydro_share
    total = min(hydro_kwh / hydro_share, thermal_kwh / thermal_share)
    cut = {}
    for side, share in ((hydro, hydro_share), (thermal, thermal_share)):
        for leg, kwh in zip(side, apportion(floor(total * share), list(side.values())), strict=True):
            binding = Binding.PACKAGE if kwh < side[leg] else package[leg].binding
            cut[leg] = replace(package[leg], kwh=kwh, binding=binding, package_sides_kwh=(hydro_kwh, thermal_kwh))
    return cut


def hourly_profile(kwh: int, consumption_kwh: Sequence[int]) -> list[int]:
    return apportion(kwh, consumption_kwh)
