"""An invented plant's metering in layout 80020: two inputs, less a subscriber that it feeds."""

import io
from datetime import date
from itertools import pairwise
from random import Random
from zipfile import ZIP_DEFLATED, ZipFile

from lxml.etree import Element, ElementTree, SubElement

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
    message = Element("message", {"class": "80020", "version": "2"})
    SubElement(SubElement(message, "datetime"), "day").text = f"{day:%Y%m%d}"
    area = SubElement(message, "area", timezone="1")
    for code, (name, _, kwh) in _POINTS.items():
        channel = SubElement(SubElement(area, "measuringpoint", code=code, name=name), "measuringchannel", code="01")
        for start, end in pairwise(_TIMES):
            period = SubElement(channel, "period", start=start, end=end)
            SubElement(period, "value").text = str(kwh * random.randint(960, 1040) // 1000)
    file = io.BytesIO()
    ElementTree(message).write(file, encoding="windows-1251", pretty_print=True)
    return file.getvalue()


def first_week(period: Period) -> bytes:
    random = Random(80020)
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for day in map(period.day, _DAYS):
            archive.writestr(f"80020_0000000000_{day:%Y%m%d}_1.xml", _message(day, random))
    return packed.getvalue()
