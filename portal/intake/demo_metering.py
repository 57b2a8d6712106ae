"""An invented plant's metering in layout 80020: two inputs, less a subscriber that it feeds."""

import io
from datetime import date
from itertools import pairwise
from random import Random
from zipfile import ZIP_DEFLATED, ZipFile

from lxml.builder import E
from lxml.etree import tostring

from portal.demo.stage import Rows
from settlement.rules.period import Period

_GTP = "PSTALNCZ"
# The name, the sign and the usual kWh in half an hour.
_POINTS = {
    "110000000000101": ("Ввод 1", 1, 120_000),
    "110000000000102": ("Ввод 2", 1, 95_000),
    "110000000000201": ("Субабонент", -1, 10_000),
}
_DAYS = (1, 2, 3, 5, 6, 7)  # the 4th was not sent
_TIMES = [f"{minute // 60 % 24:02}{minute % 60:02}" for minute in range(0, 24 * 60 + 1, 30)]


def metering_points() -> Rows:
    return {"metering_points": [{"point": code, "gtp": _GTP, "sign": sign} for code, (_, sign, _) in _POINTS.items()]}


def _message(day: date, random: Random) -> bytes:
    area = E.area(timezone="1")
    for code, (name, _, kwh) in _POINTS.items():
        periods = [
            E.period(E.value(str(kwh * random.randint(960, 1040) // 1000)), start=start, end=end)
            for start, end in pairwise(_TIMES)
        ]
        area.append(E.measuringpoint(E.measuringchannel(*periods, code="01"), code=code, name=name))
    message = E.message({"class": "80020", "version": "2"}, E.datetime(E.day(f"{day:%Y%m%d}")), area)
    return bytes(tostring(message, encoding="windows-1251", pretty_print=True))


def first_week(period: Period) -> bytes:
    random = Random(80020)
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for day in map(period.day, _DAYS):
            archive.writestr(f"80020_0000000000_{day:%Y%m%d}_1.xml", _message(day, random))
    return packed.getvalue()
