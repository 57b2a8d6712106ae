from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from settlement.intake import limits
from settlement.intake.models import HourlyMonth, Load
from settlement.intake.services import load_rows
from settlement.intake.undoing import undo_load
from settlement.market.models import MeteringPoint
from settlement.runs.jobs.embedded import drain
from tests.forms import words_of
from tests.intake.test_hours import stored
from tests.intake.test_services import counts
from tests.intake.writers import as_zip
from tests.support import EXAMPLES, orem

ONE_DAY = EXAMPLES / "received/80020_0000000000_20240301_1.xml"
MARCH = [date(2024, 3, 1) + timedelta(n) for n in range(31)]
TIMES = [f"{minute // 60 % 24:02}{minute % 60:02}" for minute in range(0, 24 * 60 + 1, 30)]
INPUT, SECOND, BORDER, UNIT = (f"76000000000000{n}" for n in range(1, 5))


def message(day, points):
    """`points` gives each channel's 48 values, or one value for them all."""
    lines = [
        '<?xml version="1.0" encoding="windows-1251"?>',
        '<message class="80020" version="2" number="1">',
        f"<datetime><daylightsavingtime>0</daylightsavingtime><day>{day:%Y%m%d}</day></datetime>",
        '<area timezone="1"><name>Площадка Ивановка</name>',
    ]
    for point, channels in points.items():
        lines.append(f'<measuringpoint code="{point}" name="Ввод">')
        for code, kwh in channels.items():
            lines.append(f'<measuringchannel code="{code}">')
            for n, value in enumerate(kwh if isinstance(kwh, list) else [kwh] * 48):
                lines.append(f'<period start="{TIMES[n]}" end="{TIMES[n + 1]}"><value>{value}</value></period>')
            lines.append("</measuringchannel>")
        lines.append("</measuringpoint>")
    return "\n".join([*lines, "</area></message>"])


def files(points, days=MARCH[:1]):
    return {f"{day}.xml": message(day, points).encode("cp1251") for day in days}


def warnings(report):
    return "\n".join(map(str, report.warnings))


def consumed(gtp="PTEST001"):
    return stored("consumption_hours", "actual_mwh", gtp)


def listed(*rows):
    load_rows({"metering_points": [dict(zip(("point", "gtp", "sign"), row, strict=False)) for row in rows]})


@pytest.fixture(autouse=True)
def consumers(register):
    gtp = {"participant": "OUTAGEGN", "zone": 1, "region": 76}
    kinds = {"PTEST001": "consumption", "PTEST002": "consumption", "PIMPORT1": "import"}
    load_rows({"gtps": [gtp | {"code": code, "kind": kind} for code, kind in kinds.items()]})


def test_the_command_loads_a_day_into_the_gtp_that_is_set():
    printed = orem("load", ONE_DAY, "--table", "consumption_hours", "--set", "gtp=PTEST001")
    assert consumed() == dict.fromkeys(range(24), "1")
    assert "consumption_hours: 24 added" in printed and "channels 01 and 02 were read, not: 03" in printed
    assert "PTEST001: no metering for these days of 2024-03: 2–31." in printed


def test_a_month_with_its_points_in_one_zip_is_added_up_by_gtp_and_undone(folder):
    random = Random(80020)

    def day_of(low, high):
        return [random.randrange(low, high) for _ in range(48)]

    month = {
        day: {
            INPUT: {"01": day_of(5000, 9000), "02": day_of(0, 99), "03": 777},
            SECOND: {"01": day_of(0, 900)},
            BORDER: {"02": day_of(0, 99), "01": day_of(100, 999)},
            UNIT: {"01": day_of(0, 99), "02": day_of(100, 60_000)},
        }
        for day in MARCH
    }
    points = f"Код ТИ;ГТП;Знак\n{INPUT};PTEST001;\n{SECOND};PTEST001;+1\n{BORDER};PTEST001;−1\n"
    points += f"{BORDER};PTEST002;1\n{UNIT};GOUTAGE1;1\n"
    packed = {f"{31 - day.day}.xml": message(day, month[day]).encode("cp1251") for day in MARCH}
    march = {"march.zip": as_zip(packed | {"точки.csv": points.encode()})}
    report = folder.load(march)

    def mwh(*terms):
        halves = [sum(sign * month[day][p][c][n] for sign, p, c in terms) for day in MARCH for n in range(48)]
        return [Decimal(halves[2 * hour] + halves[2 * hour + 1]) / 1000 for hour in range(744)]

    first = [(1, INPUT, "01"), (-1, INPUT, "02"), (1, SECOND, "01"), (-1, BORDER, "01"), (1, BORDER, "02")]
    assert [*map(Decimal, consumed().values())] == mwh(*first)
    assert [*map(Decimal, consumed("PTEST002").values())] == mwh((1, BORDER, "01"), (-1, BORDER, "02"))
    output = stored("generation_hours", "metered_mwh")
    assert [*map(Decimal, output.values())] == mwh((1, UNIT, "02"), (-1, UNIT, "01"))
    assert report.tables["generation_hours"].sources == ["march.zip/30.xml … march.zip/0.xml"] and not report.warnings
    assert not folder.load(march).changes_anything
    undo_load(Load.objects.get(pk=report.load_id), reason="A slip")
    assert not HourlyMonth.objects.exists() and not MeteringPoint.objects.exists()


def test_the_api_previews_and_then_loads_and_the_page_shows_the_missing_day(client, operator):
    listed((INPUT, "PTEST001"))
    client.force_login(operator)
    packed = as_zip(files({INPUT: {"01": 250}}, MARCH[:30]))
    url = client.post("/api/v1/uploads/", {"files": SimpleUploadedFile("march.zip", packed)}).json()["url"]
    drain()
    upload = client.get(url).json()
    assert upload["state"] == "ready" and not HourlyMonth.objects.exists()
    assert "no metering for these days of March 2024: 31." in words_of(client.get(f"/uploads/{upload['id']}/"))
    client.post(f"{url}confirm/", {"preview": upload["preview"]})
    drain()
    assert consumed() == dict.fromkeys(range(720), "0.5")


def test_a_missing_day_is_named_until_it_is_stored_and_a_day_to_come_is_not(folder):
    listed((INPUT, "PTEST001"))
    point = {INPUT: {"01": 1}}
    assert warnings(folder.load(files(point, MARCH[:6] + MARCH[9:30]))).endswith("days of 2024-03: 7–9, 31.")
    assert warnings(folder.load(files(point, MARCH[6:9]))).endswith("days of 2024-03: 31.")
    assert not folder.load(files(point, MARCH[30:])).warnings
    assert warnings(folder.load(files(point, [date(2026, 11, 18)]))).endswith("days of 2026-11: 1–17, 19.")


HALF_HOUR = '<period start="0330" end="0400"><value>500</value></period>'


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (HALF_HOUR, "", f"row 6: Point {INPUT}, channel 01: no value for 03:30–04:00."),
        (HALF_HOUR, HALF_HOUR.replace("500", " "), "no value for 03:30–04:00"),
        (HALF_HOUR, HALF_HOUR * 2, "03:30–04:00 is given twice"),
        ('end="0400"', 'end="0430"', "the period 0330–0430 is not a half-hour"),
        (">500<", ">0,5<", "expected whole kWh for 00:00–00:30, not “0,5”"),
        (">500<", ">-500<", "not “-500”"),
        ('timezone="1"', 'timezone="5"', "row 4: The time zone is “5”"),
        ("20240301", "20240230", "Expected a day such as 20240301, not “20240230”"),
        ("<day>20240301</day>", "", "Expected one day"),
        ("<day>", "<day>20240302</day><day>", "Expected one day"),
        ('code="01"', 'code="03"', "No measuring point has active energy"),
        (f'code="{INPUT}"', "", "A measuring point has no code"),
        (INPUT, SECOND, f"Point {SECOND} is not in metering_points.*The nearest there is {INPUT}"),
        ("</area></message>", "", "The XML is damaged at line"),
        ("<message", '<!DOCTYPE message [<!ENTITY a "1">]><message', "document type"),
        ("<area", "<remark/>" * 500_000 + "<area", "The limit is 4 MB of XML between two values"),
        ('class="80020"', 'class="51070"', "This is АТС's layout 51070, which is not read"),
        ('class="80020"', 'class="80040"', "This is АТС's layout 80040"),
        ('"80020" version="2" number="1">', '"REQ"><request direction="bid"/>', "This is a bid in АТС's XML"),
        ('"windows-1251"', '"utf-8"', "not in the encoding that its first line declares"),
    ],
    ids=lambda text: text[:30],
)
def test_a_faulty_file_is_refused_with_its_cause(folder, old, new, cause):
    listed((INPUT, "PTEST001"))
    text = message(MARCH[0], {INPUT: {"01": 500}}).replace(old, new, 1)
    refusal = folder.refusal({"day.xml": text.encode("cp1251")})
    assert all(part in refusal for part in cause.split(".*")) and not HourlyMonth.objects.exists()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: ("\r\n" + text.replace("<value>", "<value>\r\n\t").replace("\n", "\r\n")).encode("cp1251"),
        lambda text: text.replace("windows-1251", "utf-8").encode("utf-8-sig"),
        lambda text: text.replace("windows-1251", "utf-16").encode("utf-16"),
        lambda text: text.replace("<message", '<message xmlns="urn:metering"').encode("cp1251"),
        lambda text: text.replace(">500<", ">5<!-- note -->00.000<").replace('"0000">', '"2400">').encode("cp1251"),
        lambda text: text.replace(' timezone="1"', "").replace("<value", '<value status="0"').encode("cp1251"),
    ],
)
def test_other_spellings_give_the_same_hours(folder, saved):
    report = folder.load({"day.xml": saved(message(MARCH[0], {INPUT: {"01": 500}}))}, constants={"gtp": "рtest001"})
    assert consumed() == dict.fromkeys(range(24), "1") and len(report.warnings) == 1


def test_statuses_and_summer_time_are_warned_of(folder):
    text = message(MARCH[0], {INPUT: {"01": 500}}).replace("<value", '<value status="1"', 3).replace(">0<", ">1<")
    told = warnings(folder.load({"day.xml": text.encode("cp1251")}, constants={"gtp": "PTEST001"}))
    assert f"true readings: 3, of {INPUT}." in told and "summer time" in told


def test_a_day_given_twice_counts_once_or_is_refused(folder):
    listed((INPUT, "PTEST001"))
    [first], [corrected] = (files({INPUT: {"01": kwh}}).values() for kwh in (500, 501))
    refusal = folder.refusal({"1.xml": first, "2.xml": corrected})
    assert f"2.xml, row 6: 1.xml:6 gives other values for point {INPUT} on 2024-03-01" in refusal
    folder.load({"1.xml": first, "copy.xml": first})
    assert counts(folder.load({"2.xml": corrected}), "consumption_hours") == (0, 24, 0) and consumed()[0] == "1.002"


def test_a_gtp_is_added_up_over_files_and_never_without_a_point_or_a_channel(folder):
    listed((INPUT, "PTEST001"), (SECOND, "PTEST001"))
    own = files({INPUT: {"01": 500, "02": 50}}, MARCH[:2])
    assert f"the files lack point {SECOND} for 2024-03-01, 2024-03-02." in folder.refusal(own)
    assert f"lack point {SECOND}" in folder.refusal(own, constants={"gtp": "PTEST001"})
    others = {"others.zip": as_zip(files({SECOND: {"01": 1}}, MARCH[:2]))}
    one_channel = files({INPUT: {"02": 50}}, MARCH[1:2])
    assert f"lack channel 01 of point {INPUT} for 2024-03-02." in folder.refusal(own | others | one_channel)
    folder.load(own | others)
    assert consumed() == dict.fromkeys(range(48), "0.902")


def test_a_neighbour_that_shares_a_point_is_left_out(folder):
    listed((INPUT, "PTEST001"), (BORDER, "PTEST001", -1), (BORDER, "PTEST002"), (SECOND, "PTEST002"))
    report = folder.load(files({INPUT: {"01": 500}, BORDER: {"01": 100}}))
    assert consumed()[0] == "0.8" and HourlyMonth.objects.count() == 1
    assert "Days of PTEST002 were left out" in warnings(report)


def test_a_stopped_unit_has_no_output_and_a_consumer_that_gives_is_refused(folder):
    night = files({UNIT: {"01": [20] * 4 + [0] * 44, "02": [0] * 4 + [900] * 44}})
    assert "gave more than it took, by 39600 kWh" in folder.refusal(night, constants={"gtp": "PTEST001"})
    load_rows({"generation_hours": [{"gtp": "GOUTAGE1", "date": MARCH[0], "hour": 0, "planned_mwh": 7}]})
    told = warnings(folder.load(night, constants={"gtp": "GOUTAGE1"}))
    assert "by 80 kWh, so its output is stored as 0. Such hours: 2, from 2024-03-01, hour 0." in told
    assert [*stored("generation_hours", "metered_mwh").values()] == ["0"] * 2 + ["1.8"] * 22
    assert stored("generation_hours", "planned_mwh") == {0: "7"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"constants": {"gtp": "PTEST002"}}, f"metering_points has point {INPUT} in PTEST001, not in PTEST002"),
        ({"constants": {"gtp": "PTEST009"}}, "value “PTEST009”: This is not in the register"),
        ({"constants": {"gtp": "PIMPORT1"}}, "An import ГТП has no metered hours"),
        ({"constants": {"date": "2024-03-02"}}, "has its own column date"),
        ({"constants": {"period": "2024-03"}}, "No table of this load has a column period"),
        ({"table": "generation_hours"}, "PTEST001 belongs in consumption_hours, not in generation_hours"),
        ({"table": "bids"}, "holds consumption_hours, generation_hours, not bids"),
    ],
)
def test_options_that_contradict_the_files(folder, options, cause):
    listed((INPUT, "PTEST001"))
    assert cause in folder.refusal(files({INPUT: {"01": 500}}), **options)


def test_a_chosen_table_leaves_the_other_alone_and_says_so(folder):
    listed((INPUT, "PTEST001"), (UNIT, "GOUTAGE1"))
    report = folder.load(files({INPUT: {"01": 500}, UNIT: {"02": 5}}), table="consumption_hours")
    assert list(report.tables) == ["consumption_hours"] and "GOUTAGE1 belongs in generation_hours" in warnings(report)


def test_points_need_no_column_of_signs(folder):
    folder.load({"points.csv": f"point,gtp\n{INPUT},PTEST001\n"})
    assert MeteringPoint.objects.get().sign == 1


def test_the_limit_of_rows_counts_each_channels_hours(folder, monkeypatch):
    monkeypatch.setattr(limits, "COMMAND", limits.Limits(size_mb=1, unpacked_mb=1, rows=47, files=5))
    assert "The limit is 47 rows" in folder.refusal(files({INPUT: {"01": 1, "02": 1}}), constants={"gtp": "PTEST001"})


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"{INPUT},PTEST002,1", "already counts in PTEST001 with this sign"),
        (f"{SECOND},PTEST002,0", "Enter 1 or -1"),
        (f"{SECOND},PIMPORT1,1", "An import ГТП"),
        ("7.6E+14,PTEST002,1", "lost digits"),
    ],
)
def test_a_faulty_point(folder, row, cause):
    listed((INPUT, "PTEST001"))
    assert cause in folder.refusal({"metering_points.csv": f"point,gtp,sign\n{row}\n"})
