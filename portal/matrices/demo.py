"""The demo's energy positions and lists. Every figure is invented."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from random import Random
from typing import Any

from django.utils import timezone

from portal.demo.stage import Demo, Event, Rows, between
from registries.matrices.lists import hand_over, start_publication
from settlement.matrices.frozen import KIND_OF_STAGE
from settlement.matrices.lists import List, proposal
from settlement.rules.numbers import apportion, round_rub
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import run_to_end
from settlement.runs.models import Stage

# By territory and sector: a month's MWh, the price of a kWh, and the sellers' and the buyers' shares.
MARKETS = {
    ("main", "day_ahead"): (
        90_000,
        "2.05",
        {"ZARYAGEN": 45, "TAIGAGEN": 30, "VOLNAGEN": 14, "UGOLGEN1": 9, "STALZAVD": 2},
        {"LUCHSBYT": 34, "MAYAKSBT": 27, "KEDRSBYT": 18, "FAKELSBT": 8, "STALZAVD": 10, "TAIGAGEN": 3},
    ),
    ("main", "balancing"): (4000, "2.30", {"ZARYAGEN": 3, "TAIGAGEN": 1}, {"LUCHSBYT": 2, "MAYAKSBT": 1}),
    ("main", "regulated"): (6000, "1.20", {"ZARYAGEN": 1}, {"LUCHSBYT": 3, "MAYAKSBT": 2}),
    ("far_east", "day_ahead"): (5000, "2.40", {"TAIGAGEN": 1}, {"KEDRSBYT": 1}),
    ("ncz-1", "non_price"): (3000, "3.10", {"VOLNAGEN": 1}, {"MAYAKSBT": 1}),
}
# Some of what is sold day-ahead is bought on the balancing market.
CROSSING_KWH = {("main", "day_ahead"): 1_500_000, ("main", "balancing"): -1_500_000}
REFUNDER = "ZARYAGEN"  # its advances run ahead of its month
PUNCTUAL = "MAYAKSBT"  # never on list 46, so the sellers on list 45 always have a buyer


def _days(period: Period) -> dict[str, date]:
    return {
        Stage.MATRIX_ADVANCE_1: period.day(8),
        Stage.MATRIX_ADVANCE_2: period.day(23),
        Stage.MATRIX_FINAL: (period + 1).day(7),
    }


def _positions(demo: Demo, period: Period, stage: str, random: Random) -> Iterator[dict[str, Any]]:
    kind = KIND_OF_STAGE[stage]
    is_month = stage == Stage.MATRIX_FINAL
    for (territory, sector), (mwh, price, sellers, buyers) in MARKETS.items():
        if (territory, sector) not in CROSSING_KWH and period < demo.closed_periods[-1]:
            continue  # the small markets join late, which keeps the demo quick to build
        if not is_month and sector != "day_ahead" and (sector, kind) != ("non_price", "advance_1"):
            continue
        total_kwh = int(mwh * 1000 * between(random, "0.97", "1.03", 4) * (1 if is_month else Decimal("0.4")))
        for side, shares in (("sell", sellers), ("buy", buyers)):
            crossing = CROSSING_KWH.get((territory, sector), 0) if is_month and side == "sell" else 0
            weights = [
                share * random.randint(980, 1020) * (1 if is_month or code != REFUNDER else 2)
                for code, share in shares.items()
            ]
            for code, volume_kwh in zip(shares, apportion(total_kwh + crossing, weights), strict=True):
                cost_rub = round_rub(volume_kwh * Decimal(price) * between(random, "0.99", "1.01", 4))
                capacity_rub = round_rub(total_kwh * Decimal("0.9")) if sector == "non_price" else None
                place = {"period": period, "stage": kind, "territory": territory, "sector": sector, "side": side}
                figures = {"volume_kwh": volume_kwh, "cost_rub": cost_rub, "capacity_cost_rub": capacity_rub}
                figures["capacity_mw"] = capacity_rub and Decimal(total_kwh // 720).scaleb(-3)
                yield place | {"participant": code} | figures


def loaded_stages(demo: Demo) -> list[tuple[Period, str]]:
    """Up to the next stage that is due, which is left for the operator to calculate."""
    stages = sorted((day, period, stage) for period in demo.periods for stage, day in _days(period).items())
    return [(period, stage) for _, period, stage in stages[: sum(day <= demo.today for day, _, _ in stages) + 1]]


def tables(demo: Demo) -> Rows:
    random = Random(53)
    return {
        "positions": [row for period, stage in loaded_stages(demo) for row in _positions(demo, period, stage, random)]
    }


def _hand_over(demo: Demo, which: str, period: Period) -> None:
    today = timezone.localdate()
    codes = proposal(which, period, today) - ({PUNCTUAL} if which == List.DEBTOR else set())
    user = demo.user("operator" if which == List.CONSUMPTION_ONLY else "cfr")
    hand_over(which, period, codes, user=user, today=today)


def _publish_debtors(demo: Demo, period: Period) -> None:
    run_to_end(start_publication(period, user=demo.user("council")))


def events(demo: Demo) -> Iterator[Event]:
    for period in demo.periods:
        for which in (List.NO_ADVANCES, List.DEBTOR, List.CONSUMPTION_ONLY):
            yield Event(period.day(3), partial(_hand_over, demo, which, period))
        if period != demo.open_period:  # that one is left for the Council
            yield Event(period.day(5), partial(_publish_debtors, demo, period))
        yield Event((period + 1).day(2), partial(_hand_over, demo, List.BANKRUPT, period))
        for stage, day in _days(period).items():
            yield Event(day, partial(demo.settle, period, stage))
