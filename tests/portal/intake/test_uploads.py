from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from settlement.intake import limits, progress
from settlement.intake.models import KeptFile, Load, Upload
from settlement.intake.services import load_paths, load_rows
from settlement.intake.work import check_kept_files, remove_unconfirmed
from settlement.market.models import Cpi, Participant
from settlement.runs.jobs.embedded import drain
from settlement.runs.jobs.runner import Work
from settlement.runs.models import DataChange
from tests.forms import fields_of, posted_forms, words_of
from tests.support import EXAMPLES, body_of, load_example, make_user, orem, sheet_rows

CPI = "period,to_previous_month\n2024-01,100.86\n"


@pytest.fixture(autouse=True)
def signed_in(client, operator):
    client.force_login(operator)


def post(client, url, **data):
    return client.post(url, data).json()


def send(client, text=CPI, name="cpi.csv", **options):
    return post(client, "/api/v1/uploads/", files=SimpleUploadedFile(name, text.encode()), **options)


def settled(client, upload):
    drain()
    return client.get(upload["url"]).json()


def test_a_refused_second_check_names_the_files(client):
    upload = settled(client, send(client))
    words = words_of(client.post(f"/uploads/{upload['id']}/check/", {"set": "nonsense=1"}))
    assert "has a column nonsense" in words and "cpi.csv" in words


def test_files_are_checked_then_confirmed_and_kept(client):
    upload = send(client)
    assert (upload["state"], upload["finished"]) == ("checking", False)
    upload = settled(client, upload)
    assert (upload["state"], upload["report"]["tables"]["cpi"]["added"], Cpi.objects.count()) == ("ready", 1, 0)
    for _ in range(2):
        assert post(client, f"{upload['url']}confirm/", preview=upload["preview"])["state"] == "loading"
    upload = settled(client, upload)
    assert (upload["state"], Load.objects.count(), Cpi.objects.get().load_id) == ("loaded", 1, upload["load"])
    load = client.get(f"/api/v1/loads/{upload['load']}/").json()
    assert (load["user"], load["report"]) == ("operator", upload["report"])
    assert body_of(client.get(f"/loads/{load['id']}/files/{load['files'][0]['id']}/")) == CPI.encode()


def test_a_robot_loads_in_one_call_with_options(client):
    options = {"table": "cpi", "set": ["period=2024-02"], "column": "to_previous_month=index", "confirm": "true"}
    assert settled(client, send(client, "index,note\n101,\n", "a.csv", **options))["state"] == "loaded"
    assert str(Cpi.objects.get()) == "2024-02"


def test_errors_are_shown_and_downloaded_and_cannot_be_confirmed(client):
    upload = settled(client, send(client, CPI + "2024-02,=<b>1\n"))
    assert (upload["state"], upload["report"]) == ("refused", None)
    assert upload["errors"][0].startswith("cpi.csv, row 3, column “to_previous_month”, value “=<b>1”: Expected a")
    assert "=&lt;b&gt;1" in client.get(f"/uploads/{upload['id']}/").text
    last = sheet_rows(body_of(client.get(f"/uploads/{upload['id']}/errors/?export=xlsx")))[-1]
    assert (last[0], *last[2:5]) == ("cpi.csv", 3, "to_previous_month", "=<b>1")
    assert "passed the check" in post(client, f"{upload['url']}confirm/")["errors"][0]["message"]


def test_a_load_that_would_differ_from_its_preview_is_refused(client):
    upload = settled(client, send(client))
    load_rows({"cpi": [{"period": "2024-01", "to_previous_month": 105}]})
    post(client, f"{upload['url']}confirm/")
    assert "has changed since the check" in settled(client, upload)["errors"][0]
    assert Cpi.objects.get().to_previous_month == 105
    again = settled(client, post(client, f"{upload['url']}check/"))
    assert again["report"]["tables"]["cpi"]["changed"] == 1
    assert (
        "checked again" in post(client, f"{upload['url']}confirm/", preview=upload["preview"])["errors"][0]["message"]
    )


def test_the_preview_shows_users_text_as_text(client):
    load_rows({"participants": [{"code": "NEWFIRM1", "name": "Старое"}]})
    upload = settled(client, send(client, "code,name,<i>\nNEWFIRM1,<script>,\n", "<img>.csv"))
    page = client.get(f"/uploads/{upload['id']}/").text
    assert "<del>Старое</del> → <ins>&lt;script&gt;</ins>" in page
    assert "<i>" not in page and "<img>" not in page
    assert Participant.objects.get().name == "Старое"


def test_the_preview_spells_numbers_as_the_other_pages_do(client):
    text = "gtp,date,hour,price,up_to_mwh\nGOUTAGE1,2024-03-01,0,0,80\nGOUTAGE1,2024-03-01,0,1650.5,120\n"
    load_paths([EXAMPLES / f"lost_revenue/input/{name}.csv" for name in ("participants", "stations", "gtps")])
    upload = settled(client, send(client, text, "bids.csv"))
    assert "0; 1\xa0650,5" in client.get(f"/uploads/{upload['id']}/", headers={"Accept-Language": "ru"}).text


def test_what_is_refused_at_once_is_not_kept(client, monkeypatch):
    assert send(client, set="nonsense")["errors"][0]["field"] == "set"
    assert "has a column nonsense" in send(client, set="nonsense=1")["errors"][0]["message"]
    assert post(client, "/api/v1/uploads/")["errors"][0]["field"] == "files"
    monkeypatch.setattr(limits, "UPLOAD", limits.Limits(size_mb=0, unpacked_mb=0, rows=0, files=1))
    assert "The limit is 0 MB" in send(client)["errors"][0]["message"]
    assert not KeptFile.objects.exists()


def test_the_history_is_filtered_by_table_and_searched_by_file(client):
    load_rows({"participants": [{"code": "NEWFIRM1", "name": "Имя"}]})
    settled(client, send(client, name="Индексы.csv", confirm="true"))
    for query in ({"table": "cpi"}, {"q": "индексы"}):
        (row,) = client.get("/api/v1/loads/", query).json()["results"]
        assert (row["files"], row["added"]) == ("Индексы.csv", 1)


def test_only_unconfirmed_files_expire(client):
    send(client), send(client, confirm="true")
    drain()
    unconfirmed, loaded = KeptFile.objects.all()
    for days, left in ((6, 2), (8, 1)):
        with time_machine.travel(timezone.now() + timedelta(days=days)):
            remove_unconfirmed()
        assert Upload.objects.count() == left
    assert [kept.content.storage.exists(kept.content.name) for kept in (unconfirmed, loaded)] == [False, True]


def test_an_altered_file_fails_verification(client):
    settled(client, send(client, confirm="true"))
    assert not list(check_kept_files())
    with KeptFile.objects.get().content.open("wb") as file:
        file.write(b"other")
    assert "cpi.csv" in str(next(check_kept_files()))


def test_progress_is_seen_while_sqlite_is_locked(client, monkeypatch):
    monkeypatch.setattr(progress, "_heartbeat_is_blocked", lambda: True)
    upload = send(client)
    with progress.reporting(Work(Upload.objects.get().job)) as report:
        report(1, 4)
        assert client.get(upload["url"]).json()["percent"] == 25


def test_the_preview_shows_the_sheet_with_each_rows_fate(client):
    text = "Индексы <b>\nperiod,to_previous_month,note\n2024-01,100.86,x\nИтого,100.86\n"
    upload = settled(client, send(client, text))
    (sheet,) = upload["report"]["sheets"]
    assert ([row["role"] for row in sheet["rows"]], sheet["read_columns"]) == (
        ["title", "header", "data", "total"],
        [0, 1],
    )
    assert "cpi.csv: Rows not read as data: № 4 (a total)." in upload["report"]["skipped_rows"]
    page = client.get(f"/uploads/{upload['id']}/").text
    assert '<td colspan="3">Индексы &lt;b&gt;</td>' in page and '<td class="unread">x</td>' in page


def sent_from_the_page(client, text, name):
    url = "/uploads/"
    page = client.post(url, fields_of(client.get(url)) | {"files": SimpleUploadedFile(name, text.encode())})
    drain()
    return client.get(page.url)


def confirmed(client, page, **typed):
    answer = client.post(posted_forms(page)[0].action, fields_of(page) | typed)
    drain()
    return answer


BLANKED = "period,to_previous_month,to_previous_december\n2024-01,,100.86\n"


def test_the_page_keeps_what_blanks_would_erase(client):
    load_rows({"cpi": [{"period": "2024-01", "to_previous_month": 101}]})
    page = sent_from_the_page(client, BLANKED, "cpi.csv")
    assert "stored values kept under blank cells: 1" in words_of(page)
    confirmed(client, page)
    assert (Cpi.objects.get().to_previous_month, Load.objects.count()) == (101, 2)


@pytest.mark.parametrize(("options", "left", "warnings"), [({}, None, 1), ({"keep_blanks": "true"}, 101, 0)])
def test_a_robots_blanks_clear_unless_it_says_otherwise(client, options, left, warnings):
    load_rows({"cpi": [{"period": "2024-01", "to_previous_month": 101}]})
    upload = settled(client, send(client, BLANKED, confirm="true", **options))
    assert (Cpi.objects.get().to_previous_month, len(upload["report"]["warnings"])) == (left, warnings)


def test_a_page_asks_why_a_published_month_changes_and_the_council_reads_it(client, no_price_reports):
    load_example("changes")
    orem("settle", "2025-03", "--publish")
    price = "period,gtp,mechanism,price\n{},GSEVER01,kom,{}\n".format
    confirmed(client, sent_from_the_page(client, price("2025-04", 111111), "capacity_prices.csv"))
    assert Load.objects.count() == 2

    page = sent_from_the_page(client, price("2025-03", 123456), "capacity_prices.csv")
    assert "needs a reason" in words_of(page)
    assert "needs a reason" in words_of(confirmed(client, page))
    assert Load.objects.count() == 2
    confirmed(client, page, reason="Письмо № 7")
    assert "Письмо № 7" in words_of(client.get("/loads/"))
    robot = settled(client, send(client, price("2025-03", 123457), "capacity_prices.csv", confirm="true"))
    assert (robot["state"], robot["report"]["reaches_published"]) == ("loaded", True)

    client.force_login(make_user("council", "council"))
    assert client.get("/api/v1/data-changes/?period=2025-04").json()["count"] == 0
    _, change = client.get("/api/v1/data-changes/?period=2025-03").json()["results"]
    assert (change["user"], change["reason"], change["months"]) == ("operator", "Письмо № 7", "2025-03")
    (row,) = client.get(change["change_url"]).json()["tables"]["capacity_prices"]["changed_examples"]
    assert row["after"] == {"price": "123456"}
    assert "123 456" in words_of(client.get(f"/data-changes/{change['id']}/"))
    assert client.get(f"/data-changes/{DataChange.objects.first().pk}/").status_code == 404
