import re

from settlement.capacity.models import Line
from settlement.runs.jobs.embedded import drain
from settlement.runs.models import Run
from tests.support import ROOT, document_bytes, make_user

CHANGE = "/api/v1/rules/parameters/shortfall_fine_rate/"
FINES = "CFR_KOMMOD_CFR_REESTR_FINE_LIAB_XML_202105_v1.xml"


def rows(client, path, **query):
    return client.get(f"/api/v1/rules/{path}", {"page_size": 1000, **query}).json()["results"]


def test_the_page_has_every_rule_and_parameter_in_the_source(db, client):
    client.force_login(make_user("council", "council"))
    source = "".join(path.read_text() for path in (ROOT / "settlement").rglob("*.py"))
    for declaration, path in (("Rule", ""), ("Parameter", "parameters/")):
        declared = set(re.findall(rf'\b{declaration}\(\s*"([\w.]+)"', source))
        assert declared
        assert declared <= {row["key"] for row in rows(client, path)}
    [january] = [row for row in rows(client, "") if row["key"] == "dpm.no_advances_201101"]
    assert (january["since"], january["until"], january["mark"]) == ("2011-01-01", "2011-01-31", "stated")
    assert {row["mark"] for row in rows(client, "", mark="assumed")} == {"assumed"}


def test_a_change_applies_from_its_date_and_published_runs_stay_as_they_are(publish, client, operator):
    publish("2021-04", "2021-05")
    lines, fines = list(Line.objects.values()), document_bytes(FINES)
    client.force_login(operator)
    change = {"value": "0,5", "valid_from": "2021-05-01", "reason": "Решение № 7"}
    assert "from 0 to 10" in client.post(CHANGE, change | {"value": 11}).text
    assert client.post(CHANGE, change).status_code == 200
    drain()
    assert [(str(run.period), run.outdated) for run in Run.objects.all()] == [("2021-05", True), ("2021-04", False)]
    assert (list(Line.objects.values()), document_bytes(FINES)) == (lines, fines)
    values = [row for row in rows(client, "parameters/") if row["key"] == "shortfall_fine_rate"]
    assert [(float(row["value"]), row["since"], row["until"], row["reason"]) for row in values] == [
        (0.25, None, "2021-04-30", None),
        (0.5, "2021-05-01", None, "Решение № 7"),
    ]
    assert client.post("/api/v1/rules/parameters/unknown/", change).status_code == 404
