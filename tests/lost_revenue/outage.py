"""A market of two units over three months, and a model of their losses that shares no code with the portal."""

from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction as F
from random import Random

from settlement.intake.services import load_rows
from tests.remembering import remembered
from tests.support import orem

UNITS = {"GUNIT001": "dpm", "GUNIT002": "forced"}
MONTHS = ("2024-01", "2024-02", "2024-03")
INSTALLED_MW, PRICE = 100, 1001
DAY_AHEAD_RUB, BALANCING_RUB = "-123456.78", "54321.09"
HOUR = timedelta(hours=1)


def hours_between(first, last):
    return [first + HOUR * offset for offset in range((last - first) // HOUR + 1)]


def _hourly():
    random = Random(33)
    columns = {"price": 200_000, "regulated_mwh": 4000, "planned_mwh": 6000}
    columns |= {"own_down_mwh": 900, "own_up_mwh": 300, "own_down_cost_rub": 900_000}
    return {
        (gtp, hour): {name: Decimal(random.randrange(most)).scaleb(-2) for name, most in columns.items()}
        for gtp in UNITS
        for hour in hours_between(datetime(2024, 1, 1), datetime(2024, 3, 31, 23))
    }


HOURLY = _hourly()
SUMS = Counter()
for (_gtp, _hour), _row in HOURLY.items():
    SUMS[_gtp, _hour.month, "output"] += _row["planned_mwh"]
    SUMS[_gtp, _hour.month, "deviations"] += _row["own_down_mwh"] + _row["own_up_mwh"]


def publish(month):
    orem("settle", month, "--stage", "final", "--publish")


@remembered
def settle_two_months():
    """March has its data but no final. Each unit owes 100 MW, has a limit of 80, delivers 20, and has 90 unready."""
    place = {"zone": "1", "region": "76"}
    supplies = [{"gtp": gtp, "mechanism": mechanism} for gtp, mechanism in UNITS.items()]
    monthly = [supply | {"period": month} for supply in supplies for month in MONTHS]
    term = {"starts": "2022-01", "ends": "2030-12", "attested_from": "2022-01", "trading_from": "2022-01"}
    volumes = {"obligation_mw": 100, "limit_mw": 80, "delivered_mw": 20, "unreadiness_mw": 90}
    hours = [({"gtp": gtp, "date": hour.date(), "hour": hour.hour}, row) for (gtp, hour), row in HOURLY.items()]
    unit = place | {"participant": "SELLER01", "kind": "generation", "installed_mw": INSTALLED_MW}
    load_rows(
        {
            "participants": [{"code": "SELLER01", "name": "АО «Продавец»"}, {"code": "BUYER001", "name": "Покупатель"}],
            "gtps": [
                *(unit | {"code": code} for code in (*UNITS, "GNOTHING")),
                unit | {"code": "GOTHER01", "participant": "BUYER001"},
                place | {"code": "PBUYER01", "participant": "BUYER001", "kind": "consumption"},
            ],
            "supplies": [supply | term | {"installed_mw": INSTALLED_MW} for supply in supplies],
            "contracts": [
                supply | {"number": supply["gtp"], "signed_on": "2021-01-01", "buyer": "BUYER001"}
                for supply in supplies
            ],
            "capacity_volumes": [each | volumes for each in monthly],
            "capacity_prices": [each | {"price": PRICE} for each in monthly],
            "peaks": [{"period": month, "gtp": "PBUYER01", "actual_mw": 3} for month in MONTHS],
            "day_ahead_prices": [when | {"price": row["price"]} for when, row in hours],
            "generation_hours": [when | {k: v for k, v in row.items() if k != "price"} for when, row in hours],
            "imbalances": [
                {"period": month, "gtp": gtp, "day_ahead_rub": DAY_AHEAD_RUB, "balancing_rub": BALANCING_RUB}
                for gtp in UNITS
                for month in MONTHS
            ],
        }
    )
    for month in MONTHS[:2]:
        publish(month)


def r2(rub):
    return F(int(abs(rub) * 100 + F(1, 2)), 100) * (1 if rub > 0 else -1)


def energy_rub(gtp, hour, kwh):
    """Items 10, 11 and 12 of an hour with no bid."""
    price, regulated, planned, down, _, cost = map(F, HOURLY[gtp, hour].values())
    assumed = min(F(kwh, 1000), INSTALLED_MW)
    buy, sale = (lambda mwh: r2(max(0, regulated - mwh) * price)), (lambda mwh: r2(max(0, mwh - regulated) * price))
    output, deviations = (F(SUMS[gtp, hour.month, name]) for name in ("output", "deviations"))
    return {
        10: buy(planned) - buy(assumed),
        11: cost + r2(F(BALANCING_RUB) * down / deviations),
        12: sale(assumed) - sale(planned) + r2(F(DAY_AHEAD_RUB) * (assumed - planned) / output),
    }


def capacity_rub(delivered, limit, unready=None):
    """Items 8 and 9 of a month."""

    def fines(limit, unready):
        return r2(F(PRICE, 4) * (100 - limit)) + r2(F(PRICE, 4) * max(0, unready - limit))

    unready = max(0, 90 - (delivered - 20)) if unready is None else unready
    return {8: (min(delivered, limit) - 20) * PRICE, 9: fines(80, 90) - fines(limit, unready)}


def pasted(plan):
    lines = (f"{gtp}\t{hour:%d.%m.%Y}\t{hour:%H}-{hour + HOUR:%H}\t{kwh}" for (gtp, hour), kwh in plan.items())
    return "\n".join(["Код ГТП\tДата\tЧас\tОбъём, кВт·ч", *lines])
