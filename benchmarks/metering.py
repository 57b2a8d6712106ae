"""A month of metering in layout 80020 for 1,000 points, loaded from a zip by `orem load`."""

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random
from zipfile import ZIP_DEFLATED, ZipFile

from benchmarks.installation import Installation

POINTS = [f"76{number:013}" for number in range(1000)]
DAYS = 31
TIMES = [f"{minute // 60 % 24:02}{minute % 60:02}" for minute in range(0, 24 * 60 + 1, 30)]
KWH = {"01": (500, 9000), "02": (0, 400)}


@dataclass(frozen=True)
class Shape:
    points_a_file: int
    points_a_gtp: int


SHAPES = (Shape(points_a_file=1000, points_a_gtp=10), Shape(points_a_file=10, points_a_gtp=1))


def _message(day: int, points: list[str], random: Random) -> tuple[bytes, int]:
    """With the kWh taken, less those given."""
    lines = ['<?xml version="1.0" encoding="windows-1251"?>', '<message class="80020" version="2" number="1">']
    lines.append(f'<datetime><day>202403{day:02}</day></datetime><area timezone="1">')
    net_kwh = 0
    for point in points:
        lines.append(f'<measuringpoint code="{point}" name="Ввод">')
        for channel, (lowest, highest) in KWH.items():
            values = random.choices(range(lowest, highest), k=len(TIMES) - 1)
            net_kwh += sum(values) if channel == "01" else -sum(values)
            lines.append(f'<measuringchannel code="{channel}">')
            lines += [
                f'<period start="{TIMES[n]}" end="{TIMES[n + 1]}"><value>{kwh}</value></period>'
                for n, kwh in enumerate(values)
            ]
            lines.append("</measuringchannel>")
        lines.append("</measuringpoint>")
    return "\r\n".join([*lines, "</area></message>"]).encode("cp1251"), net_kwh


def _write_month(path: Path, shape: Shape) -> int:
    random = Random(80020)
    total_kwh = 0
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for day in range(1, DAYS + 1):
            for first in range(0, len(POINTS), shape.points_a_file):
                content, net_kwh = _message(day, POINTS[first : first + shape.points_a_file], random)
                archive.writestr(f"80020_{first:010}_202403{day:02}_1.xml", content)
                total_kwh += net_kwh
    return total_kwh


def _load_register(installation: Installation, shape: Shape) -> None:
    gtps = {point: f"P{number // shape.points_a_gtp:07}" for number, point in enumerate(POINTS)}
    tables = {
        "participants": ["code,name", "BENCHBUY,АО «Замер»"],
        "gtps": ["code,participant,kind,zone,region", *(f"{gtp},BENCHBUY,consumption,1,76" for gtp in gtps.values())],
        "metering_points": ["point,gtp", *map(",".join, gtps.items())],
    }
    for name, lines in tables.items():
        (installation.home / f"{name}.csv").write_text("\n".join(lines))
    installation.orem("load", *(installation.home / f"{name}.csv" for name in tables))


def a_month(folder: Path) -> Iterator[str]:
    for shape in SHAPES:
        with Installation(folder / "metering") as installation:
            _load_register(installation, shape)
            total_kwh = _write_month(path := installation.home / "march.zip", shape)
            started = time.perf_counter()
            command = installation.start_orem("load", path)
            _, command.returncode, usage = os.wait4(command.pid, 0)
            seconds = time.perf_counter() - started
            if command.returncode:
                raise RuntimeError(command.communicate()[0])
            hours = "intake_hourlymonth, json_each(\"values\", '$.actual_mwh') AS hour"
            [(stored_kwh,)] = installation.sql(f"SELECT sum(round(hour.value * 1000)) FROM {hours}")
            if stored_kwh != total_kwh:
                raise RuntimeError(f"{stored_kwh} kWh are stored, of {total_kwh}")
            files, gtps = DAYS * len(POINTS) // shape.points_a_file, len(POINTS) // shape.points_a_gtp
            yield (
                f"{files:,} files into {gtps:,} ГТП: {seconds:.1f} s, "
                f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, peak {usage.ru_maxrss // 1024} MB"
            )
