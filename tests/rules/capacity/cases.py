from datetime import date
from decimal import Decimal

from hypothesis import strategies

from settlement.rules.capacity.engine import SupplyMonth
from settlement.rules.capacity.mechanisms import KOMMOD
from settlement.rules.capacity.supply import BuyerGtp, Pool, Supply, Volumes
from settlement.rules.parameters import Parameters
from settlement.rules.period import Period

MARCH = Period(2024, 3)


def numbers(lowest, highest, places):
    return strategies.decimals(Decimal(lowest), Decimal(highest), places=places)


def supply(mechanism=KOMMOD, starts=Period(2022, 1), **facts):  # noqa: B008
    facts = {"attested_from": starts, "trading_from": starts} | facts
    return Supply("GTEST001", mechanism, "SELLER01", starts, Decimal(100), **facts)


def pool(peaks, buyers=("BUYER001", "BUYER001", "BUYER002", "SELLER01", "BUYER003")):
    gtps = sorted(
        (BuyerGtp(f"P{number:07}", buyers[number % len(buyers)], Decimal(peak)) for number, peak in enumerate(peaks)),
        key=lambda gtp: gtp.buyer,
    )
    return Pool("zone 1", tuple(gtps), sum(gtp.peak_mw for gtp in gtps))


def month(mw=(100, 100, 90, 0), price=1000, peaks=(1,), **facts):
    volumes = Volumes(*map(Decimal, mw))
    return SupplyMonth(supply(), MARCH, volumes, Decimal(price), pool(peaks), Parameters(date(2024, 3, 1), {}), **facts)


def peak_lists():
    return strategies.lists(numbers(0, 5000, 3), min_size=1, max_size=7).filter(any)
