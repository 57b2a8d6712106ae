"""What these contracts add to a matrix run's inputs. A month that has none of it keeps the hash that it always had."""

from collections.abc import Iterator, Mapping

from settlement.market.freezing import freeze_names, freeze_parameters
from settlement.market.selectors import parameters_on
from settlement.matrices import markets
from settlement.matrices.frozen import FrozenMatrices
from settlement.matrices.models import ZoneContract
from settlement.matrices.zones import lines
from settlement.rules.matrices.positions import Side, successor_of
from settlement.rules.matrices.zones import CAPACITY_IS_BILLED
from settlement.rules.messages import Message, say, say_roubles
from settlement.rules.numbers import from_units


def freeze_zones(frozen: FrozenMatrices, successors: Mapping[str, str]) -> None:
    """Once the positions, the supplies, the lists and the month's billed advances are frozen."""
    snapshot, period = frozen.snapshot, frozen.period
    if lines.capacity_sides(frozen) and parameters_on(period.first_day)[CAPACITY_IS_BILLED]:
        freeze_parameters(snapshot, period, [CAPACITY_IS_BILLED])
        snapshot.missing += _unbalanced(frozen)
    keys = {key for key, _, _ in lines.figures_in(frozen)}
    _freeze_numbers(frozen, keys, successors)
    freeze_names(snapshot, (code for key in keys for code in key[2:]))
    _check_advances(frozen, successors)


def _in_place(place: lines.Place, problem: Message) -> Message:
    market, zone = place
    table = lines.SUPPLIES if market == markets.SINGLE_BUYER else "positions"
    what = say(markets.DIRECT_TITLES[market])
    return say("%(table)s: %(market)s, %(zone)s: %(problem)s", table=table, market=what, zone=zone, problem=problem)


def _unbalanced(frozen: FrozenMatrices) -> Iterator[Message]:
    """ЦФР takes no commission here, so nobody could pay or keep a difference."""
    for zone, sides in lines.capacity_sides(frozen).items():
        sold, bought = (from_units(sum(each.cost_kop for each in sides[side].values()), 2) for side in Side)
        is_only_left_out = any(map(frozen.has_no_advance, frozen.loaded[zone, markets.NON_PRICE]))
        is_one_sided = not (sold and bought) and not is_only_left_out
        if sold != bought and (is_one_sided or not frozen.is_advance):
            problem = say(
                "Capacity is sold for %(sold)s RUB and bought for %(bought)s RUB. The two must be equal.",
                sold=say_roubles(sold),
                bought=say_roubles(bought),
            )
            yield _in_place((markets.ZONE_CAPACITY, zone), problem)


def _freeze_numbers(frozen: FrozenMatrices, keys: set[lines.LineKey], successors: Mapping[str, str]) -> None:
    """The latest row counts, and a successor takes over. The number of what is only printed outdates no run."""
    for contract in ZoneContract.objects.filter(starts__lte=frozen.period).order_by("starts", "id") if keys else ():
        seller, buyer = (successor_of(code, successors) for code in (contract.seller_id, contract.buyer_id))
        if (key := (contract.market, contract.territory, seller, buyer)) in keys:
            frozen.snapshot.add(
                lines.CONTRACTS,
                " ".join(key),
                {"number": contract.number, "signed_on": contract.signed_on},
                audience=f"{seller} {buyer}",
                source=contract.source,
                supporting=not lines.is_billed(frozen, contract.market),
            )


def _check_advances(frozen: FrozenMatrices, successors: Mapping[str, str]) -> None:
    """A blank is no zero: an advance is returned only if the month's figure for it is loaded."""
    traded = lines.traded_in(frozen)
    capacity = lines.capacity_sides(frozen)
    waiting, lacking = set(), set()
    for market, zone, *parties in lines.billed_advances(frozen):
        place = market, zone
        seller, buyer = (successor_of(code, successors) for code in parties)
        if place not in traded:
            waiting.add(place)
        elif market == markets.ZONE_CAPACITY:
            sides = zip(Side, (seller, buyer), strict=True)
            lacking |= {(place, code) for side, code in sides if code not in capacity[zone][side]}
        elif seller != buyer and (seller, buyer) not in traded[place]:
            lacking.add((place, f"{seller} → {buyer}"))
    for place in sorted(waiting):
        warning = say("The month is not loaded, so its advances stand as they were billed.")
        frozen.snapshot.warnings.append(_in_place(place, warning))
    for place, who in sorted(lacking):
        problem = say("%(who)s had advances and has no cost for the month. Load it, if only as 0.", who=who)
        frozen.snapshot.missing.append(_in_place(place, problem))
