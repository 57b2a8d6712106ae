"""What the buyers that a store lacks would pay and receive. It is worked out from frozen inputs, and never owed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from settlement.capacity.frozen import FrozenCapacity, pool_key
from settlement.capacity.zone_peaks import UNBILLED
from settlement.rules.capacity import engine
from settlement.rules.capacity.supply import BuyerGtp, Pool
from settlement.rules.capacity.volumes import advance_price_period
from settlement.rules.figures import say_number
from settlement.rules.messages import Message, say, say_roubles
from settlement.rules.numbers import ONE
from settlement.rules.period import Period
from settlement.runs.calculators import CLAIM_TITLES
from settlement.runs.models import Stage
from settlement.runs.snapshot import Snapshot

_MOST_TOLD = 40


@dataclass(frozen=True)
class Unbilled:
    """One kind of amount of one supply, as if the missing buyers were one ГТП."""

    gtp: str
    mechanism: str
    seller: str
    kind: str
    price: Decimal
    net_rub: Decimal
    vat_rub: Decimal | None


def unbilled_in(snapshot: Snapshot, period: Period, stage: str) -> Iterator[Unbilled]:
    frozen = FrozenCapacity(snapshot, period)
    is_advance = stage == Stage.ADVANCE
    for key, row in sorted(snapshot.rows("supplies").items()) if snapshot.rows(UNBILLED) else ():
        supply = frozen.supply(key)
        rest = snapshot.rows(UNBILLED).get(pool_key(row, supply.mechanism.key))
        if rest is None:
            continue
        price = frozen.price(supply, advance_price_period(supply, period) if is_advance else period).price
        month = frozen.month(supply, price)
        # With neither buyers nor a total, the rest is the whole.
        others = BuyerGtp("", "", rest.number("peak_mw") or ONE)
        month = replace(month, pool=Pool(month.pool.key, (others,), month.pool.total_peak_mw or ONE))
        for charge in engine.advance_charges(month) if is_advance else engine.final_charges(month):
            for line in charge.lines:
                yield Unbilled(
                    supply.gtp, supply.mechanism.key, supply.seller, charge.kind, price, line.net_rub, line.vat_rub
                )


def totals_in_words(snapshot: Snapshot, period: Period, stage: str) -> list[Message]:
    """For a store with no buyers, whose run has no lines to show."""
    if snapshot.missing or snapshot.rows("peaks") or snapshot.rows("free_flow_peaks"):
        return []
    totals = [
        say(
            "%(supply)s, at %(price)s RUB/MW. %(kind)s in all: %(net)s RUB without VAT.",
            supply=f"{rest.gtp} {rest.mechanism}",
            price=say_number(rest.price),
            kind=say(CLAIM_TITLES[rest.kind]),
            net=say_roubles(rest.net_rub),
        )
        for rest in unbilled_in(snapshot, period, stage)
    ]
    if len(totals) > _MOST_TOLD:
        totals[_MOST_TOLD:] = [
            say("The page “Totals by supply” has the other %(count)s.", count=len(totals) - _MOST_TOLD)
        ]
    return totals
