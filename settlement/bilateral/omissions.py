"""The optional inputs of bilateral contracts that last month had."""

from collections.abc import Iterator
from decimal import Decimal

from settlement.bilateral import frozen, models
from settlement.market.selectors import gtps_trading_in
from settlement.rules.bilateral import engine
from settlement.rules.messages import Refusal, say
from settlement.rules.numbers import ZERO
from settlement.rules.period import Period
from settlement.runs.models import Stage
from settlement.runs.omissions import Omission, StageInputs, omission_source
from settlement.runs.snapshot import OPERATOR_ONLY, Snapshot


def _billed_rub(snapshot: Snapshot, period: Period) -> dict[tuple[str, str], Decimal]:
    months = (frozen.zone_month(snapshot, period, zone) for zone in frozen.zones_of(snapshot))
    legs = (settled for month in months for settled in engine.settle(month))
    return {(each.leg.contract, each.leg.station): each.net_rub + (each.vat_rub or ZERO) for each in legs}


def _moved_by(notices: list[models.PriceNotice], snapshot: Snapshot, period: Period) -> Decimal | None:
    if snapshot.missing:
        return None
    repeated = Snapshot({table: dict(rows) for table, rows in snapshot.tables.items()})
    for each in notices:
        values = {"price": each.price, "notified_on": None}
        repeated.add("price_notices", f"{each.contract_id} {each.station}", values, audience=OPERATOR_ONLY)
    try:
        now, then = _billed_rub(snapshot, period), _billed_rub(repeated, period)
    except Refusal:
        return None
    return sum((abs(then[leg] - now[leg]) for leg in now), ZERO)


@omission_source(Stage.FINAL)
def _price_notices(inputs: StageInputs) -> Iterator[Omission]:
    snapshot = inputs.of(models.MARKET)
    records = models.PriceNotice.objects.all()
    lost = {" ".join(key) for key in inputs.lost(records, "contract", "station")} & set(
        snapshot.rows("bilateral_terms")
    )
    if notices := [
        each for each in records.filter(period=inputs.period - 1) if f"{each.contract_id} {each.station}" in lost
    ]:
        what = inputs.lacks(each.contract_id for each in notices)
        cause = say("So these contracts are billed with no notice of a price.")
        yield Omission("price_notices", what, cause, _moved_by(notices, snapshot, inputs.period), models.MARKET)


@omission_source(Stage.FINAL)
def _other_consumers(inputs: StageInputs) -> Iterator[Omission]:
    """A contract's own buyer is required."""
    snapshot = inputs.of(models.MARKET)
    zones = {row.values["zone"] for row in snapshot.rows("zone_consumers").values()}
    others = (
        gtps_trading_in(inputs.period).filter(zone__in=zones).exclude(code__in=list(snapshot.rows("zone_consumers")))
    )
    if lost := inputs.lost(models.ForecastBalance.objects.filter(code__in=others.values("code")), "code"):
        cause = say("So their consumption is left out of the zone's, which limits its contracts' volumes.")
        yield Omission("forecast_balance", inputs.lacks(code for (code,) in lost), cause, None)
