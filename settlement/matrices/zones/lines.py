"""A run's contracts, worked out from its frozen inputs, and what is owed under them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from settlement.market.freezing import frozen_parameters
from settlement.market.models import Listing
from settlement.matrices import markets
from settlement.matrices.billing import frozen_of, version_of
from settlement.matrices.frozen import KIND_OF_STAGE, FrozenMatrices, billed_versions
from settlement.matrices.models import ZoneLine
from settlement.rules.matrices.amounts import vat_included
from settlement.rules.matrices.positions import Sector, Side, successor_of
from settlement.rules.matrices.zones import CAPACITY_IS_BILLED, Parties, pair_off
from settlement.rules.messages import Message, say
from settlement.rules.numbers import exact, from_units, round_rub, to_units
from settlement.rules.trace import InputRef
from settlement.runs.calculators import Amount, Claim
from settlement.runs.models import Run
from settlement.runs.replaying import compared_columns, compared_values

SUPPLIES = "single_buyer_supplies"
CONTRACTS = "zone_contracts"

Place = tuple[str, str]  # the market and the zone
LineKey = tuple[str, str, str, str]  # the place, the seller and the buyer


@dataclass
class _Traded:
    """What one pair traded. `volume` is in kWh or in kW."""

    volume: int | None = None
    cost_kop: int = 0
    rows: list[InputRef] = field(default_factory=list)


def is_billed(frozen: FrozenMatrices, market: str) -> bool:
    return market == markets.SINGLE_BUYER or bool(frozen_parameters(frozen.snapshot, frozen.period)[CAPACITY_IS_BILLED])


def capacity_sides(frozen: FrozenMatrices) -> dict[str, dict[str, dict[str, _Traded]]]:
    """By zone, side and participant: the positions that have a cost of capacity."""
    zones: dict[str, dict[str, dict[str, _Traded]]] = defaultdict(lambda: {side: {} for side in Side})
    for (zone, sector), positions in frozen.loaded.items():
        for who, position in positions.items() if sector == Sector.NON_PRICE else ():
            if position.capacity_kop is not None and not frozen.has_no_advance(who):
                participant, _, side = who
                zones[zone][side][participant] = _Traded(position.capacity_kw, position.capacity_kop, position.rows)
    return dict(zones)


def _capacity(sides: Mapping[str, Mapping[str, _Traded]]) -> dict[Parties, _Traded]:
    """The pairs have volumes only if every party's is loaded."""
    sold, bought = ({code: each for code, each in sides[side].items() if each.cost_kop} for side in Side)
    costs = pair_off(*({code: each.cost_kop for code, each in side.items()} for side in (sold, bought)))
    if not all(each.volume for each in (*sold.values(), *bought.values())):
        return {pair: _Traded(None, kop) for pair, kop in costs.items()}
    volumes = pair_off(*({code: each.volume or 0 for code, each in side.items()} for side in (sold, bought)))
    return {pair: _Traded(volumes.get(pair, 0), costs.get(pair, 0)) for pair in costs.keys() | volumes.keys()}


def traded_in(frozen: FrozenMatrices) -> dict[Place, dict[Parties, _Traded]]:
    """Each place for which something is loaded, if only zeros."""
    traded = {(markets.ZONE_CAPACITY, zone): _capacity(sides) for zone, sides in capacity_sides(frozen).items()}
    for key, row in sorted(frozen.snapshot.rows(SUPPLIES).items()):
        zone, *loaded_parties = key.split()
        seller, buyer = (successor_of(code, frozen.successors) for code in loaded_parties)
        pairs = traded.setdefault((markets.SINGLE_BUYER, zone), {})
        if seller != buyer and not (frozen.is_advance and frozen.is_listed(Listing.List.NO_ADVANCES, seller)):
            supply = pairs.setdefault((seller, buyer), _Traded())
            supply.volume = (supply.volume or 0) + int(row.number("volume_kwh"))
            supply.cost_kop += to_units(row.number("cost_rub"), 2)
            supply.rows.append((SUPPLIES, key))
    return traded


def billed_advances(frozen: FrozenMatrices) -> Counter[LineKey]:
    advances: Counter[LineKey] = Counter()
    for stage, version in () if frozen.is_advance else billed_versions(frozen.snapshot).items():
        for line in ZoneLine.objects.filter(run=version_of(frozen.period, stage, version), is_billed=True):
            advances[_key_of(line)] += to_units(line.cost_rub, 2)
    return +advances


def figures_in(frozen: FrozenMatrices) -> Iterator[tuple[LineKey, _Traded, int]]:
    """Each contract, with the kopecks of its advances. Those of a place whose month is not loaded stand as they are."""
    traded = traded_in(frozen)
    advances = billed_advances(frozen)
    keys = {(*place, *pair) for place, pairs in traded.items() for pair in pairs}
    for key in sorted(keys | {key for key in advances if key[:2] in traded}):
        figures = traded[key[:2]].get(key[2:], _Traded(0))
        if figures.volume or figures.cost_kop or advances[key]:
            yield key, figures, advances[key]


def _key_of(line: ZoneLine) -> LineKey:
    return line.market, line.territory, line.seller, line.buyer


def _contract_of(frozen: FrozenMatrices, key: LineKey) -> tuple[str, date | None]:
    """With no number loaded, the parties and the zone name it. That is unique, as a bank order's VAT needs."""
    if row := frozen.snapshot.rows(CONTRACTS).get(" ".join(key)):
        return row.values["number"], row.maybe_date("signed_on")
    _, zone, seller, buyer = key
    return f"б/н {seller}-{buyer}, НЦЗ {zone.rpartition('-')[2]}", None


def calculate(run: Run, frozen: FrozenMatrices) -> Iterator[ZoneLine]:
    for key, figures, advances_kop in figures_in(frozen):
        market, zone, seller, buyer = key
        number, signed_on = _contract_of(frozen, key)
        yield ZoneLine(
            run=run,
            market=market,
            territory=zone,
            seller=seller,
            buyer=buyer,
            contract=number,
            signed_on=signed_on,
            volume=None if figures.volume is None else from_units(figures.volume, 3),
            cost_rub=from_units(figures.cost_kop, 2),
            is_billed=is_billed(frozen, market),
            advances_rub=None if frozen.is_advance else from_units(advances_kop, 2),
            due=frozen.due,
        )


def faults_of(run: Run, frozen: FrozenMatrices) -> Iterator[Message]:
    if not compared_columns(run, ZoneLine, ["cost_rub"]):  # the run is older than these lines
        return
    stored, replayed = (
        [compared_values(run, line) for line in lines] for lines in (lines_of([run], None), calculate(run, frozen))
    )
    if stored != replayed:
        yield say("The stored contracts of non-price zones differ from the replay.")


def lines_of(runs: list[Run], participant: str | None) -> QuerySet[ZoneLine]:
    lines = ZoneLine.objects.filter(run__in=runs)
    return lines if participant is None else lines.filter(Q(seller=participant) | Q(buyer=participant))


@exact
def mean_price(cost_rub: Decimal, volume: Decimal | None) -> Decimal | None:
    return round_rub(cost_rub / volume) if volume else None


def claims(run: Run, billed: Run) -> Iterator[Claim]:
    """A version that came too late to be billed changes no amount, but its contracts' numbers count."""
    frozen, latest = frozen_of(billed), frozen_of(run)
    for line in lines_of([billed], None):
        key = _key_of(line)
        number = _contract_of(latest, key)[0] if " ".join(key) in latest.snapshot.rows(CONTRACTS) else line.contract
        kop = to_units(line.payable_rub, 2)
        rate = frozen.vat_rate(line.seller)
        vat_kop = None if rate is None else vat_included(abs(kop), rate)
        if kop > 0:
            yield Claim(line.market, KIND_OF_STAGE[run.stage], number, line.buyer, line.seller, line.due, kop, vat_kop)
        elif kop < 0:
            yield Claim(line.market, markets.REFUND, number, line.seller, line.buyer, line.due, -kop, vat_kop)


def amounts(run: Run, participant: str | None) -> Iterator[Amount]:
    for line in lines_of([run], participant).filter(is_billed=True):
        name = line.market, KIND_OF_STAGE[run.stage], line.contract, f"{line.seller} → {line.buyer}"
        yield Amount(*name, line.volume, mean_price(line.cost_rub, line.volume), line.cost_rub)
