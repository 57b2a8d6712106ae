import pytest
from django.test import Client
from django.urls import reverse

from settlement.matrices.models import Cell
from settlement.runs.jobs.embedded import drain
from tests.matrices.market import APRIL, GEN_A, GEN_B, SHOP_X, SHOP_Y, load_positions, settle
from tests.support import make_user, orem

pytestmark = pytest.mark.usefixtures("register")
MONTH = {GEN_A: (300, "777.77"), GEN_B: (100, 250)}, {SHOP_X: (200, "611.11"), SHOP_Y: (200, 600)}


def signed_in(who):
    client = Client()
    client.force_login(make_user(who, companies=[who]) if who.isupper() else make_user(who, who))
    return client


def api(route, *arguments):
    return reverse(f"api:matrices:{route}", args=arguments)


def test_a_participant_sees_its_own_row_and_column_and_cfr_sees_all():
    load_positions("advance_1", {GEN_B: (10, 900)}, {SHOP_X: (10, 900)})
    load_positions("final", *MONTH)
    settle("2025-05-07")
    buyer, cfr = signed_in(SHOP_X), signed_in("cfr")
    own = buyer.get(api("cells", APRIL), {"stage": "matrix_final", "buyer": SHOP_X}).json()
    assert [(row["seller"], row["buyer"]) for row in own["results"]] == [(GEN_A, SHOP_X), (GEN_B, SHOP_X)]
    assert own["totals"]["payable_rub"] == "-288.89"
    assert buyer.get(api("cells", APRIL), {"buyer": SHOP_Y}).json()["count"] == 0
    assert {row["participant"] for row in buyer.get(api("positions", APRIL)).json()["results"]} == {SHOP_X}
    assert (cfr.get(api("cells", APRIL)).json()["count"], cfr.get(api("positions", APRIL)).json()["count"]) == (5, 6)
    assert buyer.get(api("cell", Cell.objects.filter(buyer=SHOP_Y).first().pk)).status_code == 404


def test_a_cell_is_explained_without_the_other_partys_position():
    load_positions("final", *MONTH)
    settle("2025-05-07")
    page = reverse("matrices:cell", args=[Cell.objects.get(seller=GEN_A, buyer=SHOP_X).pk])
    for who, own, others in ((GEN_A, "777.77", "611.11"), (SHOP_X, "611.11", "777.77")):
        client = signed_in(who)
        for text in (client.get(page).text.replace(",", "."), client.get(f"/api/v1{page}").text):
            assert own in text and others not in text and "assumed" in text


def test_a_draft_is_the_operators_alone():
    load_positions("final", *MONTH)
    orem("settle", APRIL)
    cell = Cell.objects.filter(seller=GEN_A).first()
    for who, status in (("operator", 200), ("cfr", 404), (GEN_A, 404)):
        client = signed_in(who)
        assert client.get(api("cells", APRIL), {"run": cell.matrix.run_id}).status_code == status
        assert client.get(api("cell", cell.pk)).status_code == status


def test_list_46_goes_from_cfr_through_the_council_to_participants():
    cfr, council, participant = map(signed_in, ("cfr", "council", GEN_A))

    def entries(client):
        return [row["participant"] for row in client.get(api("list", APRIL, "debtor")).json()["results"]]

    def hand_over(**body):
        return cfr.post(api("hand_over", APRIL, "debtor"), body, content_type="application/json").status_code

    assert hand_over() == hand_over(participants=["NOBODY00"]) == 400
    assert hand_over(participants=[SHOP_X, SHOP_Y]) == 200
    assert (entries(council), entries(participant)) == ([SHOP_X, SHOP_Y], [])
    assert council.post(api("publish_list", APRIL)).status_code == 200
    drain()
    assert hand_over(participants=[], reason="Долги погашены") == 200
    assert (entries(cfr), entries(council), entries(participant)) == ([], [], [SHOP_X, SHOP_Y])
    assert [(row["list"], row["state"]) for row in council.get(api("lists", APRIL)).json()["results"]] == [
        ("debtor", "sent")
    ]


def test_the_forms_hand_lists_over():
    operator, cfr = signed_in("operator"), signed_in("cfr")
    assert SHOP_Y in operator.post(reverse("matrices:hand_over_45", args=[APRIL]), follow=True).text
    form = reverse("matrices:hand_over", args=[APRIL, "no_advances"])
    assert GEN_B in cfr.post(form, {"participants": f"{GEN_A.lower()},\r\n{GEN_B}"}, follow=True).text
    assert f"{GEN_A}\n{GEN_B}</textarea>" in cfr.get(form).text
