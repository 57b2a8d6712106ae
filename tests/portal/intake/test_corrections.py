import pytest
from django.core.management import CommandError

from portal.accounts.models import AuditEvent
from settlement.intake.services import load_rows
from settlement.market.models import Cpi
from tests.support import orem


@pytest.fixture
def loaded(client, operator):
    client.force_login(operator)
    return load_rows({"cpi": [{"period": f"2024-0{month}", "to_previous_month": 101} for month in (1, 2)]}).load_id


def test_the_page_shows_an_undo_before_it_is_done(client, loaded):
    url = f"/loads/{loaded}/undo/"
    assert url in client.get(f"/loads/{loaded}/").text
    shown = client.post(url, {"dry_run": "true"})
    assert ("2024-02" in shown.text, Cpi.objects.count()) == (True, 2)
    assert not AuditEvent.objects.filter(action="intake:undo").exists()
    mark = shown.context["report"].mark
    assert "Give a reason" in client.post(url, {"preview": mark}).text
    page = client.post(url, {"preview": mark, "reason": "<b>Не тот файл"}, follow=True).text
    assert ("&lt;b&gt;Не тот файл" in page, url in page, Cpi.objects.count()) == (True, False, 0)
    assert AuditEvent.objects.filter(action="intake:undo").count() == 1


def test_the_api_removes_only_what_its_preview_showed(client, loaded):
    def post(**data):
        data |= {"table": "cpi", "where": "period=2024-01", "reason": "Slip"}
        return client.post("/api/v1/removals/", data, content_type="application/json").json()

    shown = post(dry_run=True)
    assert (shown["load"], shown["report"]["tables"]["cpi"]["removed"]) == (None, 1)
    load_rows({"cpi": [{"period": "2024-01", "to_previous_month": 105}]})
    assert "differ from the preview" in post(preview=shown["preview"])["errors"][0]["message"]
    assert Cpi.objects.count() == 2
    removal = client.get(f"/api/v1/loads/{post()['load']}/").json()
    assert (removal["state"], removal["reason"], Cpi.objects.count()) == ("removed", "Slip", 1)
    client.post(f"/api/v1/loads/{removal['id']}/undo/", {"reason": "Needed"})
    assert Cpi.objects.count() == 2


def test_the_commands(loaded):
    assert "  2024-01: removed" in orem("remove", "cpi", "period=2024-01", "--dry-run")
    assert "1 removed" in orem("remove", "cpi", "period=2024-01", "--reason", "Slip")
    removal = orem("undo").split()[0]
    with pytest.raises(CommandError, match=f"changed by load {removal}"):
        orem("undo", str(loaded), "--reason", "Slip")
    for number in (removal, str(loaded)):
        orem("undo", number, "--reason", "Slip")
    assert not Cpi.objects.exists()
    with pytest.raises(CommandError, match="no load 0"):
        orem("undo", "0")
