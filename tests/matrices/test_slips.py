"""A list sent for the wrong month, or changed while somebody looked at it."""

from datetime import date

import pytest
from django.urls import reverse

from registries.deadlines import deadlines_of
from registries.matrices.lists import hand_over, start_publication, take_back
from registries.models import Document
from settlement.market.selectors import listed, working_calendar
from settlement.matrices import lists
from settlement.matrices.lists import List
from settlement.matrices.models import HandOver, ListPublication
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.jobs.embedded import drain, run_to_end
from settlement.runs.models import Notice
from tests.forms import fields_of, posted_forms, words_of
from tests.matrices.market import APRIL, CODES, GEN_B, SHOP_X, SHOP_Y
from tests.matrices.test_pages import api, signed_in
from tests.support import document_bytes, sheet_rows

pytestmark = pytest.mark.usefixtures("register")


def hand(which, *codes, reason="", period=APRIL):
    return hand_over(which, period, codes, reason=reason, user=None, today=date(2025, 5, 2))


def test_the_council_publishes_only_the_version_that_it_saw():
    hand(List.DEBTOR, SHOP_X)
    council, url = signed_in("council"), reverse("matrices:publish_list", args=[APRIL])
    seen = fields_of(council.get(url))
    hand(List.DEBTOR, SHOP_Y, reason="Не тот должник")
    refused = council.post(url, seen)
    drain()
    assert "changed meanwhile" in words_of(refused) and SHOP_X in words_of(refused)
    assert not ListPublication.objects.exists()
    council.post(url, fields_of(refused))
    drain()
    assert ListPublication.objects.get().hand_over.version == 2


@pytest.mark.parametrize(("period", "words"), [(Period(2035, 6), "too far ahead"), (Period(2015, 6), "too early")])
def test_a_list_for_an_unbelievable_month_is_refused(period, words):
    with pytest.raises(Refusal, match=words):
        hand(List.DEBTOR, SHOP_X, period=period)
    cfr = signed_in("cfr")
    url = reverse("matrices:hand_over", args=[period, "debtor"])
    assert not posted_forms(cfr.get(url)) and url not in cfr.get(reverse("matrices:lists", args=[period])).text


def test_a_published_list_is_taken_back_and_everybody_is_told_again():
    hand(List.DEBTOR, SHOP_X)
    run_to_end(start_publication(APRIL, user=None))
    cfr, url = signed_in("cfr"), api("take_back", APRIL, "debtor")
    assert signed_in("operator").post(url, {"reason": "Чужой"}).status_code == 404
    assert [cfr.post(url, {"reason": "Не тот месяц"}).status_code for _ in range(2)] == [200, 400]

    told = {notice.recipient for notice in Notice.objects.all() if "taken back" in str(notice.message)}
    assert told == {"COUNCIL", *CODES}
    signed = Document.objects.filter(recipient="COUNCIL", file_name__endswith="v2.xlsx").get()
    assert "Реестр отозван." in str(sheet_rows(document_bytes(signed.file_name)))
    assert "This list was taken back" in words_of(
        signed_in(GEN_B).get(reverse("matrices:list", args=[APRIL, "debtor"]))
    )
    assert listed(List.DEBTOR, APRIL) == set() and lists.awaiting_publication() == []
    assert lists.awaited_from("CFR", APRIL) == [APRIL, APRIL]
    assert not any(deadline.done_at for deadline in deadlines_of(APRIL, working_calendar()))
    with pytest.raises(Refusal, match="not yet handed over"):
        start_publication(APRIL, user=None)
    assert hand(List.DEBTOR, SHOP_X, reason="Заново").version == 3 and lists.awaiting_publication() == [APRIL]


def test_list_46a_is_not_taken_from_under_list_113g():
    hand(List.NO_ADVANCES, GEN_B)
    hand(List.BANKRUPT, GEN_B)
    with pytest.raises(Refusal, match="Take it off that list first"):
        take_back(List.NO_ADVANCES, APRIL, reason="Ошибка", user=None)
    for which in (List.BANKRUPT, List.NO_ADVANCES):
        take_back(which, APRIL, reason="Ошибка", user=None)
    assert HandOver.objects.count() == 4 and lists.awaited_by_finals(APRIL) == []
