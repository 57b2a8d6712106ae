import io
from decimal import Decimal
from zipfile import ZipFile

import pytest
from django.core.management import CommandError
from django.db.models import Sum

from registries.papers import drafting
from settlement.capacity.models import Contract, Line
from settlement.clearing.models import Obligation, Session
from settlement.market.models import Listing, Participant
from settlement.rules.messages import Refusal
from settlement.runs.jobs.embedded import drain
from tests.papers import tax_schemas
from tests.papers.market import (
    BUYERS,
    DECEMBER,
    FIRST,
    JANUARY,
    SECOND,
    SELLER,
    THIRD,
    Made,
    correct_price,
    figures,
    on,
    publish,
)
from tests.papers.test_payment_orders import orders_of
from tests.support import body_of, make_user, orem, pdf_text

FEBRUARY = JANUARY + 1


def test_the_rate_is_that_of_the_month_and_advances_are_cited_from_2026(months):
    december, january = Made(SELLER, DECEMBER), Made(SELLER, JANUARY)
    (old,), (new,) = december.documents("СЧФДОП", SECOND), january.documents("СЧФДОП", SECOND)
    assert figures(old) == ("31.12.2025", "20%", "600000.00", "3600000.00")
    assert figures(new) == ("31.01.2026", "22%", "660000.00", "3660000.00")
    line = new.find(".//СведТов")
    assert [line.get(name) for name in ("ОКЕИ_Тов", "КолТов", "ЦенаТов")] == ["215", "30", "100000"]
    assert new.find(".//ОснПер").get("РеквНомерДок") == "KOM-GSEVER01-SBYT0002"
    assert {figures(each)[1] for each in december.documents("СЧФ")} == {"20/120"}
    assert old.find(".//СопрДокФХЖ") is None
    cited = [(each.get("РеквНаимДок"), each.get("РеквНомерДок")) for each in new.iter("СопрДокФХЖ")]
    assert cited == [("АСЧФ", each[0].get("НомерДок")) for each in january.documents("СЧФ", SECOND)]
    assert len(cited) == 2
    assert december.problems == january.problems == []


def test_only_what_came_before_the_month_ended_is_an_advance(months):
    pack = Made(SELLER, JANUARY)
    (advance,) = pack.documents("СЧФ", FIRST)
    assert figures(advance) == ("21.01.2026", "22/122", "180327.87", "1000000.00")
    assert advance.find(".//ДопСвФХЖ1").get("СпОбстФСЧФ") == "2"
    assert advance.find(".//СвПРД").get("НомерПРД") == "1"
    late = [row[6] for row in pack.sheet("Без счета-фактуры") if row[1] == FIRST]
    assert sum(late) == 6_100_000 - 1_000_000


def test_both_sides_registers_agree_with_the_registries_and_the_ledger(months):
    seller = Made(SELLER, JANUARY)
    finals = Line.objects.filter(run__period=JANUARY, charge__kind="final").aggregate(Sum("net_rub"), Sum("vat_rub"))
    charged = Obligation.objects.filter(period=JANUARY).aggregate(total=Sum("amount_rub"))["total"]
    assert seller.totals()["Итого: продажи"] == [*finals.values(), charged] == [10_000_000, 2_200_000, 12_200_000]
    assert sum(Decimal(figures(each)[3]) for each in seller.documents("СЧФДОП")) == charged
    assert seller.totals()["Итого: авансы полученные"][2] == 1_000_000 + 3_660_000 + 2_440_000
    assert [row[6:] for row in seller.sheet("Сверка с ЦФР") if row[1] == FIRST] == [
        [6_100_000, 6_100_000, 0, 6_100_000, 0]
    ]

    buyer = Made(FIRST, JANUARY)
    assert buyer.documents("СЧФДОП") == []
    (bought,) = (row for row in buyer.sheet("Реестр") if row[0] == "Покупки")
    own = Participant.objects.get(pk=SELLER)
    assert bought[2] == seller.documents("СЧФДОП", FIRST)[0][0].get("НомерДок")
    assert (bought[6], bought[7], bought[-1]) == (own.inn, own.kpp, 6_100_000)
    assert not any(other in str(buyer.sheet("Реестр")) for other in (SECOND, THIRD))

    ours, theirs = seller.act(FIRST), buyer.act(SELLER)
    assert [ours.get(name) for name in ("ОборотДеб", "ОборотКр", "СальдоКонДеб")] == [
        "6100000.00",
        "1000000.00",
        "5100000.00",
    ]
    assert theirs.get("СальдоКонКр") == "5100000.00"
    assert ours[0].get("НомДог") == "KOM-GSEVER01-SBYT0001"
    assert [each.get("НаимДок") for each in ours[0]] == ["Сводный реестр платежей", "УПД"]


def test_a_pack_made_again_is_the_same_and_new_numbering_counts_from_now(months):
    first = Made(SELLER, JANUARY)
    signer = {"signer_name": "Демо Главбух", "signer_position": "Главный бухгалтер"}
    drafting.save_settings(SELLER, **signer, number_prefix="М/", next_number=500)
    with on(FEBRUARY.day(20)):
        again = Made(SELLER, JANUARY)
    assert again.files.keys() == first.files.keys()
    assert again.sheet("Реестр") == first.sheet("Реестр")
    assert again.invoices == first.invoices
    later = Made(SELLER, DECEMBER).documents("СЧФ")[0]
    assert (later[0].get("НомерДок"), later.find(".//ФИО").get("Имя")) == ("М/500", "Главбух")
    with pytest.raises(Refusal, match="surname"):
        drafting.save_settings(SELLER, signer_name="Демо", signer_position="", number_prefix="", next_number=None)


def test_a_correction_leaves_the_invoice_and_gives_its_figures_at_the_old_rate(months):
    before = Made(SELLER, DECEMBER)
    correct_price(FEBRUARY.day(16), DECEMBER, 101_000)
    after = Made(SELLER, DECEMBER)
    invoices = [name for name in before.files if name.startswith("ON_NSCHFDOPPR")]
    assert [after.files[name] for name in invoices] == [before.files[name] for name in invoices]
    assert after.totals()["Итого: продажи"] == [10_100_000, 2_020_000, 12_120_000]
    (row,) = (row for row in after.sheet("Корректировки") if row[5] == FIRST)
    assert (row[4], row[17:20], row[-3:]) == ("нужен УКД", [50, 101_000, "20%"], [50_000, 10_000, 60_000])
    assert after.act(FIRST).get("СальдоКонДеб") == "60000.00"
    assert after.problems == []

    afresh = Made(SELLER, DECEMBER, afresh=True)
    (redone,) = afresh.documents("СЧФДОП", FIRST)
    assert figures(redone) == ("31.12.2025", "20%", "1010000.00", "6060000.00")
    assert redone[0].get("НомерДок") == before.documents("СЧФДОП", FIRST)[0][0].get("НомерДок")
    assert afresh.totals() == after.totals() == Made(SELLER, DECEMBER).totals()


def test_a_seller_in_liquidation_charges_no_vat(months):
    Listing.objects.create(period=JANUARY, list=Listing.List.BANKRUPT, participant_id=SELLER)
    publish(FEBRUARY.day(16), JANUARY, "final", "--reason", "Ликвидация")
    pack = Made(SELLER, JANUARY)
    assert figures(pack.documents("СЧФДОП", FIRST)[0]) == ("31.01.2026", "без НДС", "без НДС", "5000000.00")
    assert {figures(each)[1:3] for each in pack.documents("СЧФ")} == {("без НДС", "без НДС")}
    assert (pack.totals()["Итого: продажи"], pack.problems) == ([10_000_000, 0, 10_000_000], [])


def test_missing_details_are_listed_by_company_and_the_rest_is_made(months, tmp_path):
    Participant.objects.filter(pk=FIRST).update(inn="0000000018", kpp="", ogrn="")
    Participant.objects.filter(pk=SECOND).update(ogrn="")
    with pytest.raises(CommandError) as refusal:
        orem("papers", JANUARY, "--company", SELLER, "--out", tmp_path)
    assert str(refusal.value).splitlines()[1:] == [
        "АО «Энергосбыт 1» (SBYT0001): ИНН of an organisation “0000000018” is not valid; КПП is missing; "
        "ОГРН is missing.",
        "АО «Энергосбыт 2» (SBYT0002): ОГРН is missing.",
    ]
    counts = {code: len(list(tmp_path.glob(f"ON_*_2DM-{code}_*.xml"))) for code in BUYERS}
    assert counts == {FIRST: 0, SECOND: 3, THIRD: 4}
    assert len(list(tmp_path.glob("*_RECONCILIATION_*.xlsx.p7s"))) == 3


@pytest.mark.parametrize(
    ("period", "company", "cause"), [(JANUARY, "NOBODY", "no participant NOBODY"), (FEBRUARY, SELLER, "Nothing is pub")]
)
def test_the_command_refuses_what_it_cannot_pack(months, tmp_path, period, company, cause):
    with pytest.raises(CommandError, match=cause):
        orem("papers", period, "--company", company, "--out", tmp_path)


def test_a_companys_text_stays_text(months):
    name = 'ООО "Müller & <Co>" ]]> 中'
    Participant.objects.filter(pk=FIRST).update(name=name + "\x01")
    (document,) = Made(SELLER, JANUARY).documents("СЧФДОП", FIRST)
    assert document.find(".//СвПокуп//СвЮЛУч").get("НаимОрг") == name + "\N{REPLACEMENT CHARACTER}"


def test_a_program_makes_the_pack_and_fetches_a_printed_form(months, client):
    client.force_login(make_user("accountant", companies=[SELLER]))
    month = f"/api/v1/periods/{JANUARY}/papers/"
    job_url = client.post(f"{month}make/", {}, content_type="application/json").json()["job_url"]
    drain()
    assert client.get(job_url).json()["state"] == "done"
    pack = client.get(f"{month}pack/").json()
    assert (pack["problems"], pack["outdated"]) == ([], False)
    assert len(ZipFile(io.BytesIO(body_of(client.get(pack["download_url"])))).namelist()) == pack["file_count"] == 18
    sale = client.get(month).json()["results"][0]
    text = pdf_text(body_of(client.get(sale["pdf_url"])))
    assert all(part in text for part in (sale["number"], sale["inn"], "22%", "6 100 000,00"))
    assert client.get(month.removeprefix("/api/v1")).status_code == 200


@pytest.mark.skipif(not tax_schemas.FOLDER.exists(), reason="needs the tax service's schemas")
def test_the_validator_finds_what_only_schematron_forbids(months):
    pack = Made(SELLER, JANUARY)
    name = next(name for name, root in pack.xml.items() if root[0].get("Функция") == "СЧФДОП")
    free = pack.files[name].replace('ЦенаТов="100000"'.encode("cp1251"), 'ЦенаТов="0"'.encode("cp1251"))
    assert "ЦенаТов" in tax_schemas.faults(name, free)[0]
    assert "getFileName" in tax_schemas.faults(name.replace("2026", "2027"), pack.files[name])[0]


def test_a_renumbered_contract_stays_one_contract(months):
    before = Made(SELLER, JANUARY)
    Contract.objects.filter(buyer=FIRST).update(number="НОВЫЙ-1")
    correct_price(FEBRUARY.day(16), JANUARY, 101_000)
    after = Made(SELLER, JANUARY)
    (contract,) = after.act(FIRST)
    assert (contract.get("НомДог"), contract.get("СальдоКонДеб")) == ("НОВЫЙ-1", "5161000.00")
    assert [each.get("НаимДок") for each in contract] == ["Сводный реестр платежей", "Реестр обязательств", "УПД"]
    assert list(map(figures, after.documents("СЧФ"))) == list(map(figures, before.documents("СЧФ")))
    assert (len(after.documents("СЧФДОП")), after.problems) == (3, [])


def test_a_payment_order_states_the_registrys_own_vat(months):
    Participant.objects.update(bank="Банк", bik="040000777", account="1" * 20)
    orders = orders_of(Session.objects.get(day=DECEMBER.day(15)))
    lines = Line.objects.filter(run__period=DECEMBER, charge__kind="advance_1")
    stated = {order["НазначениеПлатежа"].rpartition(". В т.ч. ")[2] for order in orders}
    assert stated == {f"НДС 20% - {line.vat_rub} руб." for line in lines}
