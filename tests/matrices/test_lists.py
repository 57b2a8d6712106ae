from datetime import date

import pytest
from django.core.management import CommandError
from lxml import etree

from registries.forms import SCHEMAS
from registries.matrices.lists import hand_over, start_publication
from registries.models import Document
from settlement.intake.services import load_rows
from settlement.market.selectors import listed
from settlement.matrices import lists
from settlement.matrices.lists import List
from settlement.matrices.models import HandOver
from settlement.rules.messages import Refusal
from settlement.runs.jobs.embedded import drain, run_to_end
from settlement.runs.models import Notice
from settlement.runs.selectors import current_inputs
from tests.matrices.market import (
    APRIL,
    CODES,
    GEN_A,
    GEN_B,
    SHOP_X,
    SHOP_Y,
    gtp,
    load_lists,
    load_positions,
    published,
    settle,
)
from tests.support import document_bytes, sheet_rows

pytestmark = pytest.mark.usefixtures("register")
MAY_2 = date(2025, 5, 2)


def hand(which, *codes, reason="", today=MAY_2):
    return hand_over(which, APRIL, codes, reason=reason, user=None, today=today)


@pytest.mark.parametrize(
    ("kind", "dates", "stays"),
    [
        ("export", {}, False),
        ("import", {"trades_from": "2025-04-01"}, False),
        ("generation", {"trades_until": "2025-04-01"}, False),
        ("generation", {"trades_from": "2025-04-02"}, True),
        ("generation", {"trades_until": "2025-03-31"}, True),
    ],
)
def test_list_45_is_the_register_on_the_1st(kind, dates, stays):
    load_rows({"gtps": [gtp("OTHERGTP", SHOP_Y, kind, **dates)]})
    assert lists.consumers_only(APRIL) == ({SHOP_X, SHOP_Y} if stays else {SHOP_X})


def test_list_46_is_proposed_from_overdue_debts_and_bankruptcies(monkeypatch):
    monkeypatch.setattr(lists, "DEBTOR_SOURCES", [lambda day: [SHOP_X] if day == MAY_2 else []])
    load_lists(APRIL - 1, bankrupt=GEN_B)
    assert lists.proposal(List.DEBTOR, APRIL, MAY_2) == {SHOP_X, GEN_B}
    hand(List.DEBTOR, GEN_B)
    assert lists.proposal(List.DEBTOR, APRIL, MAY_2) == {GEN_B}


@pytest.mark.parametrize(
    ("which", "codes", "reader"),
    [
        (List.NO_ADVANCES, [GEN_B], "ATS"),
        (List.DEBTOR, [SHOP_X], "COUNCIL"),
        (List.CONSUMPTION_ONLY, [SHOP_X, SHOP_Y], "CFR"),
        (List.BANKRUPT, [], "ATS"),
    ],
)
def test_a_list_reaches_its_reader_signed(which, codes, reader):
    hand(which, *codes)
    assert listed(which, APRIL) == set(codes)
    assert {*Document.objects.values_list("recipient"), *Notice.objects.values_list("recipient")} == {(reader,)}
    package = etree.fromstring(document_bytes(Document.objects.get(form__endswith="XML").file_name))
    etree.XMLSchema(file=str(SCHEMAS / "lists.xsd")).assertValid(package)
    assert [row.get("trader-name") for row in package] == [f'АО "Демо <{code}>"' for code in codes]


@pytest.mark.parametrize(
    ("which", "codes", "today", "words"),
    [
        (List.DEBTOR, ["NOBODY00"], MAY_2, "no participant NOBODY00"),
        (List.BANKRUPT, [GEN_A], MAY_2, "not on list 46а"),
        (List.BANKRUPT, [GEN_B], date(2025, 4, 29), "before the month ends"),
        (List.NO_ADVANCES, [], MAY_2, "Take it off that list first"),
        (List.CONSUMPTION_ONLY, [SHOP_X], MAY_2, "derived from the register"),
        (List.CONSUMPTION_ONLY, [SHOP_X, SHOP_Y], date(2025, 3, 31), "before the month begins"),
    ],
)
def test_a_wrong_list_is_refused(which, codes, today, words):
    load_lists(no_advances=GEN_B, bankrupt=GEN_B)
    with pytest.raises(Refusal, match=words):
        hand(which, *codes, today=today)
    assert not HandOver.objects.exists() and not Document.objects.exists()


def test_a_correction_needs_a_reason_replaces_the_entries_and_outdates_runs():
    hand(List.NO_ADVANCES, GEN_B)
    load_positions("advance_1", {GEN_A: (5, 5), GEN_B: (5, 5)}, {SHOP_X: (10, 10)})
    settle("2025-04-09", "--stage", "advance")
    assert [str(warning)[:22] for warning in published("advance_1").warnings] == [
        "List 45 of 2025-04 is ",
        "List 46 of 2025-04 is ",
    ]
    for codes, words in (([GEN_B], "nothing has changed"), ([GEN_A], "needs a reason")):
        with pytest.raises(Refusal, match=words):
            hand(List.NO_ADVANCES, *codes)
    assert hand(List.NO_ADVANCES, GEN_A, reason="Опечатка").version == 2
    drain()
    assert listed(List.NO_ADVANCES, APRIL) == {GEN_A} and published("advance_1").outdated
    assert lists.doubts_about(List.NO_ADVANCES, APRIL) == []
    load_lists(no_advances=GEN_B)
    assert "edited after it was handed over" in str(*lists.doubts_about(List.NO_ADVANCES, APRIL))


def test_finals_wait_for_list_113g_once_list_46a_has_names():
    load_positions("final", {GEN_A: (5, 5)}, {SHOP_X: (5, 5)})
    assert current_inputs(APRIL, "final") == {}
    hand(List.NO_ADVANCES, GEN_B)
    assert "list 113г" in str(*current_inputs(APRIL, "final")["lists"].missing)
    assert lists.awaited_from("CFR", APRIL + 1) == [APRIL + 1, APRIL + 1, APRIL]
    with pytest.raises(CommandError, match="not yet handed over list 113г"):
        settle("2025-05-07")
    hand(List.BANKRUPT)
    assert "published" in settle("2025-05-07")


def test_the_council_publishes_each_version_once_to_everybody():
    with pytest.raises(Refusal, match="not yet handed over list 46"):
        start_publication(APRIL, user=None)
    hand(List.DEBTOR, SHOP_X)
    overtaken = start_publication(APRIL, user=None)
    hand(List.DEBTOR, SHOP_Y, reason="Долг погашен")
    with pytest.raises(Refusal, match="corrected the list meanwhile"):
        run_to_end(overtaken)
    assert lists.awaiting_publication() == [APRIL]
    run_to_end(start_publication(APRIL, user=None))
    copies = Document.objects.filter(form="LIST_46_PART").order_by("recipient")
    assert [copy.file_name for copy in copies] == [f"{code}_LIST_46_PART_202504_v2.xlsx" for code in CODES]
    assert sheet_rows(document_bytes(copies[0].file_name))[-1][:2] == (1, SHOP_Y)
    assert lists.awaiting_publication() == []
    with pytest.raises(Refusal, match="already published"):
        start_publication(APRIL, user=None)
