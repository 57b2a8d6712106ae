"""Disputes as cases, unread notices, corrections, and checking what the portal prints."""

import io
import zipfile
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from registries.models import Document
from settlement.capacity.models import Line
from settlement.rules.workdays import WorkingCalendar
from settlement.runs.models import Dispute, Notice, Run
from tests.support import body_of, make_user, pdf_text

MARK = "badge-disputed"


def api(route, *arguments):
    return reverse(f"api:{route}", args=arguments)


@pytest.fixture
def lines(demo):
    published = Line.objects.filter(run__state="published", run__period=demo.closed_periods[0], charge__kind="final")
    return published.filter(buyer="LUCHSBYT").select_related("charge").order_by("id")


def refusals(response):
    assert response.status_code == 400, response.text
    return [(each["field"], each["message"]) for each in response.json()["errors"]]


def test_a_line_that_is_already_disputed_is_named_and_not_offered(as_user, lines):
    buyer, (first, second, *_) = as_user("buyer"), lines
    number = buyer.post(api("capacity:dispute_line", first.pk), {"objection": "No"}).json()["id"]
    both = {"lines": [first.pk, second.pk], "objection": "No"}
    [(_, message)] = refusals(buyer.post(api("disputes:several", first.run_id), both))
    assert first.contract in message and f"№ {number}" in message
    offered = dict(
        buyer.get(reverse("disputes:several", args=[first.run_id])).context["form"]["lines"].field.widget.choices
    )
    assert second.pk in offered and first.pk not in offered


def test_a_refused_form_keeps_a_tick_that_its_search_does_not_find(as_user, lines):
    page = as_user("buyer").post(
        reverse("disputes:several", args=[lines[0].run_id]) + "?q=nothing", {"lines": [lines[0].pk, "x"]}
    )
    assert [each.data["selected"] for each in page.context["form"]["lines"]] == [True]


def test_a_claim_above_twice_its_lines_is_refused(as_user, lines):
    buyer, (first, second, third, *_) = as_user("buyer"), lines
    for url, chosen, billed in (
        (api("capacity:dispute_line", first.pk), {}, first.gross_rub),
        (api("disputes:several", first.run_id), {"lines": [second.pk, third.pk]}, second.gross_rub + third.gross_rub),
    ):
        case = chosen | {"objection": "No"}
        [(field, _)] = refusals(buyer.post(url, case | {"claimed_rub": 2 * billed + Decimal("0.01")}))
        assert field == "claimed_rub"
        assert buyer.post(url, case | {"claimed_rub": 2 * billed}).status_code == 200


def test_a_replaced_version_cannot_be_disputed(as_user):
    buyer, line = as_user("buyer"), Line.objects.filter(run__state="superseded", buyer="LUCHSBYT").first()
    for url in (api("capacity:dispute_line", line.pk), api("disputes:several", line.run_id)):
        [(_, message)] = refusals(buyer.post(url, {"lines": [line.pk], "objection": "No"}))
        assert "has replaced this version" in message
    assert (
        reverse("capacity:dispute_line", args=[line.pk]) not in buyer.get(reverse("capacity:line", args=[line.pk])).text
    )


def test_a_whole_charge_is_disputed_discussed_and_withdrawn(demo, as_user, lines):
    buyer, seller, operator = map(as_user, ("buyer", "seller", "operator"))
    of_charge, other = list(lines.filter(charge__gtp="GZARYA01")), lines.exclude(charge__gtp="GZARYA01")[0]
    case = {"charges": [of_charge[0].charge_id], "lines": [other.pk], "objection": "No", "claimed_rub": "1 000,50"}
    scan = SimpleUploadedFile("акт.pdf", b"%PDF-meter")
    number = buyer.post(api("disputes:several", other.run_id), case | {"attachments": [scan]}).json()["id"]

    assert operator.post(api("disputes:reply", number), {"text": "Which meter?"}).status_code == 200
    seen = buyer.get(api("disputes:detail", number)).json()
    assert {each["subject_id"] for each in seen["amounts"]} == {other.pk, *(line.pk for line in of_charge)}
    assert (seen["claimed_rub"], seen["answer_by"]) == (
        "1000.50",
        str(WorkingCalendar().shift(timezone.localdate(), 10)),
    )
    assert [(reply["from_operator"], reply["text"]) for reply in seen["replies"]] == [(True, "Which meter?")]
    assert "new reply" in str(Notice.objects.filter(recipient="LUCHSBYT").first())
    assert body_of(operator.get(seen["attachments"][0]["download_url"])) == b"%PDF-meter"
    assert seller.get(seen["attachments"][0]["download_url"]).status_code == 404

    registry, explanation = reverse("capacity:lines", args=[other.run.period]), f"/capacity/lines/{of_charge[1].pk}/"
    assert buyer.get(registry, {"kind": "final"}).text.count(MARK) == len(of_charge) + 1
    assert "This amount is disputed" in buyer.get(explanation).text
    assert "This amount is disputed" not in seller.get(explanation).text
    assert buyer.post(api("capacity:dispute_line", of_charge[1].pk), {"objection": "Again"}).status_code == 400

    assert [buyer.post(api("disputes:withdraw", number)).status_code for _ in range(2)] == [200, 400]
    assert operator.post(api("disputes:answer", number), {"decision": "upheld", "answer": "Yes"}).status_code == 400
    assert MARK not in buyer.get(registry, {"kind": "final"}).text
    assert buyer.post(api("capacity:dispute_line", of_charge[1].pk), {"objection": "Again"}).status_code == 200


def test_a_wrong_dispute_is_refused_at_its_field_and_leaves_nothing(as_user, lines):
    buyer, line, before = as_user("buyer"), lines[0], Dispute.objects.count()
    strangers = Line.objects.filter(run=line.run_id).exclude(buyer="LUCHSBYT").first()
    for field, wrong in (
        ("lines", {"lines": []}),
        ("lines", {"lines": [strangers.pk]}),
        ("claimed_rub", {"claimed_rub": "-1"}),
        ("attachments", {"attachments": [SimpleUploadedFile("run.exe", b"MZ")]}),
    ):
        refused = buyer.post(api("disputes:several", line.run_id), {"lines": [line.pk], "objection": "No"} | wrong)
        assert refused.json()["errors"][0]["field"] == field
    assert Dispute.objects.count() == before


def test_notices_are_unread_for_each_user_until_that_user_opens_them(as_user):
    def unread(name):
        return len(as_user(name).get(api("home:notices"), {"unread": "true", "page_size": 1000}).json()["results"])

    make_user("colleague", companies=["LUCHSBYT"])
    every = Notice.objects.filter(recipient="LUCHSBYT")
    assert unread("buyer") == unread("buyer") == every.count()
    as_user("buyer").get(reverse("home:notices"))
    assert (unread("buyer"), unread("colleague")) == (0, every.count())
    for notice in (every[1], every[5]):
        as_user("colleague").post(api("home:read_notices"), {"through": notice.pk})
        assert unread("colleague") == 1


def test_what_changed_has_a_total_and_lists_each_input_once(as_user):
    buyer, run = as_user("buyer"), Run.objects.get(state="published", stage="final", version=2)
    before, after = (
        sum(line.gross_rub for line in Line.objects.filter(run=each, buyer="LUCHSBYT", charge__kind="final"))
        for each in Run.objects.filter(period=run.period, stage="final").order_by("version")
    )
    assert Decimal(buyer.get(api("runs:changes", run.pk)).json()["totals"]["difference_rub"]) == after - before
    bridge = buyer.get(api("month:bridge", run.period), {"against": "version"}).json()["totals"]
    assert [Decimal(bridge[name]) for name in ("before_rub", "after_rub", "price_rub")] == [before, after, 0]
    inputs = [(row["key"], row["after"]) for row in buyer.get(api("runs:input_changes", run.pk)).json()["results"]]
    assert len(inputs) == len(set(inputs)) > 1
    assert "with grid" not in buyer.get(reverse("runs:changes", args=[run.pk])).text


def checked(client, name, content):
    return client.post(api("checking:check"), {"file": SimpleUploadedFile(name, content)}).json()


def test_what_is_printed_on_request_is_known_and_a_users_own_file_is_not(as_user):
    buyer = as_user("buyer")
    act = body_of(buyer.get(reverse("clearing:act", args=["LUCHSBYT"])))
    export = body_of(buyer.get(reverse("clearing:statement"), {"export": "xlsx"}))
    dispute = Dispute.objects.get(participant="LUCHSBYT", state="open")
    upload = body_of(buyer.get(reverse("disputes:attachment", args=[dispute.attachments.get().pk])))
    verdicts = [checked(as_user("seller"), "file", content)["verdict"] for content in (act, export, act + b" ", upload)]
    assert verdicts == ["printed", "printed", "unknown", "unknown"]
    assert "Выдано порталом расчётов ОРЭМ" in pdf_text(act)


def test_a_zips_members_are_checked_one_by_one(demo, as_user):
    buyer = as_user("buyer")
    ours = body_of(buyer.get(reverse("documents:archive", args=[demo.open_period])))
    finding = checked(buyer, "month.zip", ours)
    assert (finding["verdict"], {each["verdict"] for each in finding["members"]}) == ("printed", {"current"})

    name = Document.objects.filter(recipient="LUCHSBYT", period=demo.open_period).first().file_name
    repacked = io.BytesIO()
    with zipfile.ZipFile(repacked, "w") as archive:
        archive.writestr(name, b"other figures")
        archive.writestr(f"{name}.p7s", zipfile.ZipFile(io.BytesIO(ours)).read(f"{name}.p7s"))
    finding = checked(buyer, "month.zip", repacked.getvalue())
    assert (finding["verdict"], [each["verdict"] for each in finding["members"]]) == ("unknown", ["changed", "current"])
    assert checked(buyer, "month.zip", ours[:-30])["members"] == []
