"""A numbered invoice never changes: an error takes an исправление, and a new price a corrective invoice."""

from datetime import date
from decimal import Decimal

import pytest

from registries.papers.models import Invoice, InvoiceRevision
from registries.papers.reconciling import reconciliations
from settlement.bilateral.correcting import correct_number_and_date
from settlement.bilateral.models import Contract
from settlement.clearing.models import Session
from settlement.clearing.reversals import reverse_session
from settlement.intake.services import load_rows
from settlement.market.models import Listing, Participant
from settlement.runs.models import Notice
from tests.bilateral.conftest import MARCH, load_whole_example
from tests.papers.market import (
    DECEMBER,
    FIRST,
    JANUARY,
    SECOND,
    SELLER,
    THIRD,
    Made,
    correct_price,
    enter_details,
    figures,
    load_market,
    on,
    pay,
    publish,
)
from tests.papers.test_payment_orders import orders_of
from tests.support import body_of, make_user, pdf_text

FEBRUARY = JANUARY + 1


def revised(document):
    mark = document.find(".//ИспрДок")
    return None if mark is None else (mark.get("НомИспр"), mark.get("ДатаИспр"))


def rows_for(pack, section, code):
    """Each row's document, and its amounts without VAT, of VAT and with it."""
    return [[row[1], *row[-3:]] for row in pack.sheet("Реестр") if (row[0], row[4]) == (section, code)]


def liquidate(day):
    Listing.objects.create(period=JANUARY, list=Listing.List.BANKRUPT, participant_id=SELLER)
    publish(day, JANUARY, "final", "--reason", "Ликвидация")


def stated_vat(session):
    Participant.objects.update(bank="Банк", bik="040000777", account="1" * 20)
    return [order["НазначениеПлатежа"].rpartition(". ")[2] for order in orders_of(session)]


def test_a_reversed_payment_voids_its_invoice_and_revises_the_one_that_cites_it(months):
    before = Made(SELLER, JANUARY)
    (advance,) = before.documents("СЧФ", FIRST)
    reverse_session(Session.objects.get(day=JANUARY.day(21)), reason="Не тот файл")
    with on(FEBRUARY.day(18)):
        pack = Made(SELLER, JANUARY)
    assert pack.documents("СЧФ", FIRST) == []
    assert f"№ {advance[0].get('НомерДок')} нужно аннулировать" in str(pack.sheet("Без счета-фактуры"))
    assert all(content == before.files[name] for name, content in pack.invoices.items() if name in before.files)
    first, mended = pack.documents("СЧФДОП", FIRST)
    assert (revised(first), revised(mended)) == (None, ("1", "18.02.2026"))
    assert (first[0].attrib, figures(first)) == (mended[0].attrib, figures(mended))
    assert [len(each.xpath(".//СвПРД | .//СопрДокФХЖ")) for each in (first, mended)] == [2, 0]
    told = Notice.objects.filter(route="papers:register")
    assert sorted(told.values_list("recipient", flat=True)) == [FIRST, SECOND, THIRD, SELLER]
    assert (pack.problems, pack.totals()["Итого: продажи"]) == ([], [10_000_000, 2_200_000, 12_200_000])
    assert (Made(SELLER, JANUARY).invoices, told.count()) == (pack.invoices, 4)


def test_changed_details_give_one_revision_each_time(months, client):
    before = Made(SELLER, JANUARY)
    Participant.objects.filter(pk=FIRST).update(kpp="980201001")
    client.force_login(make_user("accountant", companies=[SELLER]))
    register = f"/periods/{JANUARY}/papers/"
    assert "no longer agree" in client.get(register, headers={"accept-language": "en"}).text
    sale = client.get(f"/api/v1{register}").json()["results"][0]
    assert body_of(client.get(sale["xml_url"])) in before.invoices.values()

    once = Made(SELLER, JANUARY)
    Participant.objects.filter(pk=FIRST).update(kpp="980301001")
    twice = Made(SELLER, JANUARY)
    assert before.invoices.items() < once.invoices.items() < twice.invoices.items()
    assert len(twice.invoices) - len(before.invoices) == 4  # of the УПД and of the advance invoice
    buyers = [each.find(".//СвПокуп//СвЮЛУч").get("КПП") for each in twice.documents("СЧФДОП", FIRST)]
    assert buyers == ["980101001", "980201001", "980301001"]
    rows = client.get(f"/api/v1{register}").json()["results"]
    second = next(row for row in rows if (row["section"], row["own_number"]) == ("sale", "2"))
    assert (second["document"], second["number"], Decimal(second["gross_rub"])) == ("revision", sale["number"], 0)
    assert "№ 2 от 16.02.2026" in pdf_text(body_of(client.get(second["pdf_url"])))
    assert client.get(sale["xml_url"], {"revision": 3}).status_code == 404

    redone = Made(SELLER, JANUARY, afresh=True)
    assert [revised(each) for each in redone.documents("СЧФДОП", FIRST)] == [None]
    assert all(content == twice.files[name] for name, content in redone.invoices.items() if name in twice.files)
    assert Made(SELLER, JANUARY).invoices == redone.invoices


@pytest.mark.parametrize("kept_whole", [True, False], ids=["now", "by an early release"])
def test_a_wrong_rate_is_an_error_and_needs_no_corrective_invoice(months, kept_whole):
    before = Made(SELLER, JANUARY)
    if not kept_whole:
        InvoiceRevision.objects.all().delete()
    liquidate(FEBRUARY.day(16))
    pack = Made(SELLER, JANUARY)
    assert before.invoices.items() < pack.invoices.items()
    assert [figures(each)[1:] for each in pack.documents("СЧФДОП", FIRST)] == [
        ("22%", "1100000.00", "6100000.00"),
        ("без НДС", "без НДС", "5000000.00"),
    ]
    assert [figures(each)[2] for each in pack.documents("СЧФ", FIRST)] == ["180327.87", "без НДС"]
    assert {row[4] for row in pack.sheet("Корректировки") if row[5] == FIRST} == {"нужно исправление"}
    assert not any("CORRECTIVE" in name for name in pack.files)
    assert pack.totals()["Итого: продажи"] == [10_000_000, 0, 10_000_000]
    assert [each.get("НаимДок") for each in pack.act(FIRST)[0]] == ["Сводный реестр платежей", "УПД"]


def test_a_new_price_gets_a_printed_corrective_invoice_which_a_wrong_rate_revises_too(months):
    (upd,) = Made(SELLER, JANUARY).documents("СЧФДОП", FIRST)
    correct_price(FEBRUARY.day(16), JANUARY, 99_000)
    pack = Made(SELLER, JANUARY)
    (name,) = (name for name in pack.files if f"CORRECTIVE_INVOICE_202601_{FIRST}" in name)
    text = pdf_text(pack.files[name])
    assert "Корректировочный счет-фактура № ОРЭМ-9 от 16.02.2026" in text
    assert f"№ {upd[0].get('НомерДок')} от 31.01.2026" in text
    assert "Всего уменьшение (сумма строк Г) 50 000,00 11 000,00 61 000,00" in text

    liquidate(FEBRUARY.day(16))
    assert rows_for(Made(SELLER, JANUARY), "Продажи", FIRST) == [
        ["УПД", 5_000_000, 1_100_000, 6_100_000],
        ["Исправление № 1", 0, -1_100_000, -1_100_000],
        ["Корректировка № ОРЭМ-9", -50_000, -11_000, -61_000],
        ["Исправление № 1", 0, 11_000, 11_000],
    ]
    assert Made(FIRST, JANUARY).totals()["Итого: покупки"] == [4_950_000, 0, 4_950_000]


@pytest.mark.parametrize("by_number", [False, True], ids=["now", "by an early release"])
def test_a_bilateral_contract_keeps_its_invoice_when_its_number_is_corrected(db, monkeypatch, by_number):
    monkeypatch.setattr("registries.bilateral.publisher.act_pdf", lambda *arguments: b"%PDF-")
    load_whole_example()
    enter_details()
    publish(date(2024, 4, 12), MARCH, "final")
    contract = Contract.objects.get(number="DD-3")
    seller = contract.seller_id
    before = Made(seller, MARCH)
    invoice = Invoice.objects.get(contract="DD-3")
    if by_number:
        Invoice.objects.filter(pk=invoice.pk).update(subject=f"{seller} {invoice.buyer} bilateral DD-3")
    correct_number_and_date(contract, number="DD-3/24", signed_on=contract.signed_on, today=date(2024, 4, 15))
    for _ in ("before the month is published again", "after"):
        pack = Made(seller, MARCH)
        assert (pack.invoices, pack.totals(), pack.problems) == (before.invoices, before.totals(), [])
        (listed,) = pack.act(invoice.buyer).xpath("ДогСв[@НомДог='DD-3/24']")
        assert [(each.get("НаимДок"), each.get("НомДок")) for each in listed] == [("УПД", invoice.number)]
        publish(date(2024, 4, 15), MARCH, "final", "--reason", "Исправлен номер")


def test_an_order_and_its_advance_invoice_state_the_same_vat(db):
    """Two lines of 250,000.02 have 50,000.00 of VAT each, yet 20/120 of their 600,000.04 is 100,000.01."""
    load_market()
    gtp = {"code": "P0000004", "participant": FIRST, "kind": "consumption", "zone": 1, "region": "76"}
    peaks = {"P0000001": 5, "P0000004": 5, "P0000002": 50, "P0000003": 40}
    load_rows(
        {
            "gtps": [gtp | {"trades_from": "2025-12-01"}],
            "peaks": [{"period": DECEMBER, "gtp": g, "planned_mw": mw, "actual_mw": mw} for g, mw in peaks.items()],
            "capacity_prices": [{"gtp": "GSEVER01", "mechanism": "kom", "period": DECEMBER, "price": "100000.008"}],
        }
    )
    publish(DECEMBER.day(8), DECEMBER, "advance")
    session = pay(DECEMBER.day(15))
    with on(DECEMBER.day(16)):
        (advance,) = Made(SELLER, DECEMBER).documents("СЧФ", FIRST)
    assert figures(advance)[2:] == ("100000.01", "600000.04")
    assert stated_vat(session)[0] == "НДС 20% - 100000.01 руб."


def test_an_advance_paid_after_the_final_took_the_vat_away_states_none(db):
    load_market()
    publish(JANUARY.day(12), JANUARY, "advance")
    early = pay(JANUARY.day(21), SBYT0001=0)
    with on(FEBRUARY.day(13)):
        liquidate(FEBRUARY.day(13))
    assert set(stated_vat(pay(FEBRUARY.day(16)))) == {"Оплата без НДС."}
    assert stated_vat(early) == ["НДС 22% - 330000.00 руб.", "НДС 22% - 220000.00 руб."]


def test_an_edo_id_that_would_break_a_files_name_is_reported(months):
    Participant.objects.filter(pk=FIRST).update(edo_id="2DM_FIRST")
    pack = Made(SELLER, JANUARY)
    assert pack.problems == ["АО «Энергосбыт 1» (SBYT0001): ЭДО id “2DM_FIRST” is not valid."]
    assert {name.count("_") for name in pack.invoices} == {11}


def test_after_a_merger_both_sides_acts_cite_every_invoice_and_mirror_each_other(months):
    pack = Made(SELLER, JANUARY)
    numbers = [pack.documents("СЧФДОП", code)[0][0].get("НомерДок") for code in (FIRST, THIRD)]
    load_rows({"reorganisations": [{"participant": FIRST, "successor": THIRD, "completed_on": "2026-02-01"}]})
    days = JANUARY.first_day, FEBRUARY.day(2)
    (ours,), (theirs,) = reconciliations(SELLER, *days, THIRD), reconciliations(THIRD, *days)
    assert [line.source.number for line in ours.total.lines if line.source.name == "УПД"] == numbers
    assert ours.total.closing_rub == 5_100_000
    assert ours.contracts.keys() == theirs.contracts.keys()
    assert [line._replace(change_rub=-line.change_rub) for line in ours.total.lines] == theirs.total.lines
