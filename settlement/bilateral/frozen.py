"""A run's frozen inputs, read back as the rules take them."""

from decimal import Decimal

from settlement.market.freezing import frozen_parameters
from settlement.rules.bilateral.engine import Consumer, Leg, Station, ZoneMonth
from settlement.rules.bilateral.prices import KWH_PLACES, Notice
from settlement.rules.bilateral.registration import HYDRO
from settlement.rules.bilateral.volumes import StationHour
from settlement.rules.numbers import round_rub, to_units
from settlement.rules.period import Period
from settlement.runs.snapshot import InputRow, Snapshot

STATION_COLUMNS = ("dispatch_mwh", "planned_own_use_mwh", "actual_mwh", "actual_own_use_mwh")


def zones_of(snapshot: Snapshot) -> list[str]:
    return sorted({row.values["zone"] for row in snapshot.rows("bilateral_contracts").values()})


def station_names(snapshot: Snapshot) -> dict[str, str]:
    return {code: row.values["name"] for code, row in snapshot.rows("station_names").items()}


def zone_month(snapshot: Snapshot, period: Period, zone: str) -> ZoneMonth:
    contracts = snapshot.rows("bilateral_contracts")
    legs = []
    for key in snapshot.rows("bilateral_terms"):
        number, _, station = key.rpartition(" ")
        if contracts[number].values["zone"] == zone:
            legs.append(_leg(snapshot, number, station))
    consumers = {code for code, row in snapshot.rows("zone_consumers").items() if row.values["zone"] == zone}
    consumers |= {gtp for leg in legs for gtp in leg.buyer_gtps}
    packages = snapshot.rows("bilateral_packages")
    return ZoneMonth(
        zone=zone,
        period=period,
        ceiling=_price(snapshot.rows("price_ceilings")[zone]),
        legs=legs,
        stations={code: _station(snapshot, period, code) for code in {leg.station for leg in legs}},
        consumers={code: _consumer(snapshot, period, code) for code in consumers},
        hydro_percents={leg.package: packages[leg.package].number("hydro_percent") for leg in legs if leg.package},
        parameters=frozen_parameters(snapshot, period),
    )


def _kwh(mwh: str) -> int:
    return to_units(Decimal(mwh), KWH_PLACES)


def _price(row: InputRow) -> Decimal:
    """Freezing dropped its trailing zeros."""
    return round_rub(row.number("price"))


def _leg(snapshot: Snapshot, number: str, station: str) -> Leg:
    contract = snapshot.rows("bilateral_contracts")[number].values
    key = f"{number} {station}"
    term = snapshot.rows("bilateral_terms")[key]
    notice = snapshot.rows("price_notices").get(key)
    return Leg(
        contract=number,
        station=station,
        buyer_gtps=tuple(contract["buyer_gtps"].split()),
        priority=contract["priority"],
        limit_kwh=_kwh(term.values["limit_mwh"]),
        price_variant=contract["price_variant"],
        contract_price=_price(term),
        notice=Notice(_price(notice), notice.maybe_date("notified_on")) if notice else None,
        package=contract["package"],
        seller_is_bankrupt=contract["seller_is_bankrupt"],
    )


def _station(snapshot: Snapshot, period: Period, code: str) -> Station:
    hours = snapshot.rows("station_hours")[f"{code} {period}"].values
    return Station(
        snapshot.rows("stations")[code].values["type"] == HYDRO,
        _price(snapshot.rows("tariffs")[code]),
        _kwh(snapshot.rows("forecast_balance")[code].values["mwh"]),
        [StationHour(*map(_kwh, hour)) for hour in zip(*(hours[column] for column in STATION_COLUMNS), strict=True)],
    )


def _consumer(snapshot: Snapshot, period: Period, code: str) -> Consumer:
    balance = snapshot.rows("forecast_balance").get(code)
    hours = snapshot.rows("consumption_hours")[f"{code} {period}"]
    return Consumer(_kwh(balance.values["mwh"]) if balance else None, list(map(_kwh, hours.values["actual_mwh"])))
