"""Energy is paid, and printed, under each party's own contract with ЦФР."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest

from registries.clearing.consolidated import registry_csv
from registries.clearing.papers import set_off_notice
from registries.papers.reconciling import reconciliations
from registries.papers.year import dealings_of
from settlement.clearing import late_fees, reversals, services, sessions, statements
from settlement.clearing.contracts import ContractNames
from settlement.clearing.models import CentreDetails, EnergyContract, Obligation, Session, StatementLine
from settlement.intake.files import InputFile
from settlement.intake.services import load_rows
from settlement.matrices.models import Reorganisation
from settlement.opening.register import Register
from settlement.rules.clearing.energy import EnergyContractKey
from settlement.rules.messages import Refusal
from tests.clearing import cases
from tests.clearing.cases import BUYER, BUYER2, DUE, PERIOD, SELLER, SELLER2, SURETY, outside, pay, told, unpaid
from tests.papers.test_payment_orders import orders_of

NUMBERS = {
    (BUYER, "balancing", "buy"): "БР-1",
    (BUYER, "day_ahead", "buy"): "DD-101",
    (SELLER, "day_ahead", "sell"): "КОМ-1",
    (SELLER, "day_ahead", "buy"): "DD-7",
}
UNNUMBERED = "комиссии на БР (ценовые зоны)"


def row(code, sector, side, number, territory="main"):
    named = {"participant": code, "territory": territory, "sector": sector, "side": side}
    return named | {"number": number, "signed_on": date(2024, 1, 9)}


def register(*rows):
    return load_rows({"energy_contracts": rows or [row(*key, number) for key, number in NUMBERS.items()]})


def cell(debtor, creditor, rub, bought="day_ahead", sold="day_ahead", kind="final", territory="main"):
    return cases.claim(debtor, creditor, rub, market=bought, kind=kind, contract=f"{territory}/{sold}")


def publish(*claims, **when):
    return cases.publish(*claims, stage="matrix_final", **when)


def orders(session):
    return set(session.payments.values_list("payer", "payee", "market", "contract", "amount_rub"))


@pytest.fixture
def month(market):
    """The balancing purchase is attached to a day-ahead seller and to a balancing one."""
    register()
    publish(
        cell(BUYER, SELLER, 600),
        cell(BUYER, SELLER, 120, bought="balancing"),
        cell(BUYER, SELLER2, 240, bought="balancing", sold="balancing"),
    )


def test_each_party_has_one_order_under_each_of_its_own_contracts(month):
    CentreDetails.objects.create(name="ЦФР", account="9" * 20, bank="Банк", bik="040000777", inn="9800000010")
    session = pay(BUYER001=960)
    assert orders(session) == {
        (BUYER, "CFR", "day_ahead", "DD-101", 600),
        (BUYER, "CFR", "balancing", "БР-1", 360),
        ("CFR", SELLER, "day_ahead", "КОМ-1", 720),
        ("CFR", SELLER2, "balancing", UNNUMBERED, 240),
    }
    purposes = {order["Сумма"]: order["НазначениеПлатежа"] for order in orders_of(session)}
    assert "Договор БР-1 за 2025-04" in purposes["360.00"] and purposes["360.00"].endswith("20% - 60.00 руб.")
    assert f"Договор {UNNUMBERED} за 2025-04" in purposes["240.00"]

    printed = "".join(registry_csv(session))
    register(row(BUYER, "balancing", "buy", "БР-2"))
    assert "".join(registry_csv(Session.objects.get())) == printed
    assert len(list(csv.DictReader(io.StringIO(printed)))) == 4


def test_a_refused_order_takes_back_all_that_was_merged_into_it(month):
    session = pay(BUYER001=960)
    register(row(BUYER, "balancing", "buy", "БР-2"))
    reversals.refuse_orders(session, [session.payments.get(contract="БР-1").number], reason="Возврат")
    assert sorted(rub for debtor, _, rub in unpaid() if debtor == BUYER) == [120, 240]


def test_one_number_for_two_territories_makes_one_order(market):
    register(*(row(BUYER, "day_ahead", "buy", "DD-101", territory) for territory in ("main", "far_east")))
    publish(cell(BUYER, SELLER, 10), cell(BUYER, SELLER, 5, territory="far_east"))
    assert [order for order in orders(pay(BUYER001=15)) if order[0] == BUYER] == [
        (BUYER, "CFR", "day_ahead", "DD-101", 15)
    ]


def test_a_session_of_an_early_release_keeps_its_keys(month):
    session = sessions.open_session(DUE, cases.balances(BUYER001=960))
    del session.stored_conditions["energy_contracts"]
    session.save()
    sessions.calculate(session)
    assert sessions.is_stale(session)
    Session.objects.update(state=Session.State.RECORDED)
    sessions.execute(session)
    assert (BUYER, "CFR", "balancing", "main/day_ahead", 120) in orders(session)
    reversals.refuse_orders(session, [session.payments.get(payer=BUYER, amount_rub=120).number], reason="Возврат")
    assert [rub for debtor, _, rub in unpaid() if debtor == BUYER] == [120]


def test_a_preview_is_not_recorded_under_a_number_that_has_changed(month):
    session = sessions.open_session(DUE, cases.balances(BUYER001=960))
    sessions.calculate(session)
    register(row(BUYER, "balancing", "buy", "БР-2"))
    with pytest.raises(Refusal, match="has changed since this preview"):
        sessions.record(session)


def test_a_refund_and_its_late_fee_go_back_under_the_same_contracts(market, rate):
    register()
    publish(cell(SELLER, BUYER, 225_000, kind="refund"), cell(SELLER, SELLER2, 225_000))
    late_fees.charge_late_fees(due=date(2025, 6, 23), day=date(2025, 5, 28))
    names = ContractNames()
    named = [
        (each.kind, *(names.of(each.terms, owes)[1] for owes in (True, False))) for each in Obligation.objects.all()
    ]
    unnumbered = "комиссии на РСВ (ценовые зоны)"
    assert sorted(named) == [
        ("final", "DD-7", unnumbered),
        ("late_fee", "DD-7", unnumbered),
        ("late_fee", "КОМ-1", "DD-101"),
        ("refund", "КОМ-1", "DD-101"),
    ]
    outside(SELLER, "CFR", 225_700, day=date(2025, 6, 23), contract="КОМ-1")
    assert unpaid() == [(SELLER, SELLER2, 225_000), (SELLER, SELLER2, 700)]


def test_an_assignee_and_a_successor_are_paid_under_the_contract_that_was_billed(month):
    debt = Obligation.objects.get(amount_rub=600)
    services.assign(debt, day=DUE, creditor=SURETY, amount_rub=Decimal(100), reference="У-1")
    assert "DD-101" in told(BUYER)[-1] and "КОМ-1" in told(SELLER)[-1]
    Reorganisation.objects.create(participant_id=BUYER, successor_id=BUYER2, completed_on=DUE)
    paid = orders(pay(BUYER002=960))
    assert {("CFR", SURETY, "day_ahead", "КОМ-1", 100), (BUYER2, "CFR", "day_ahead", "DD-101", 600)} < paid


def test_the_notice_of_set_off_names_the_partys_own_contracts(month):
    publish(cell(SELLER, SELLER2, 50, bought="day_ahead", sold="balancing"), period=PERIOD - 1)
    notice = set_off_notice(pay(absent=[SELLER], BUYER001=960), SELLER)
    assert [(row[1], row[-1]) for row in notice.rows if row[1]] == [("DD-7", 50), ("КОМ-1", 50)]


def test_acts_and_the_year_go_by_own_contract(month):
    pay(BUYER001=960)
    for code, wanted in ((BUYER, {"DD-101": 600, "БР-1": 360}), (SELLER, {"КОМ-1": -720})):
        [act] = reconciliations(code, date(2025, 4, 1), DUE)
        assert {number: turnover.closing_rub for (_, number), turnover in act.contracts.items()} == wanted
        year = dealings_of(code, [PERIOD], by_contract=True)
        assert {
            place.contract: (each["paid_rub"] - each["received_rub"]) // 100 for place, each in year.items()
        } == wanted


@pytest.mark.parametrize(
    ("typed", "left"),
    [
        ("БР-1", [600]),
        (" бр–1 ", [600]),
        ("БP-1", [600]),  # a Latin P
        ("Купли-продажи на БР (ценовые зоны)", [600]),
        ("dd-101", [240, 120, 240]),
        ("main/day_ahead", None),
        ("Day-ahead market, Price zones", None),
    ],
)
def test_a_contract_is_named_as_any_page_or_paper_names_it(month, typed, left):
    outside(BUYER, "CFR", 360, contract=typed)
    assert sum(rub for *_, rub in unpaid()) == 600
    if left is None:  # the key, which is of the sellers' sector
        assert unpaid(contract="main/balancing") == [(BUYER, SELLER2, 240)]
    else:
        assert [rub for *_, rub in unpaid()] == left


def test_one_order_pays_two_contracts_and_neither_twice(month):
    outside(BUYER, "CFR", 10, contract="БР-1")
    outside(BUYER, "CFR", 10, contract="DD-101")
    with pytest.raises(Refusal, match="already recorded"):
        outside(BUYER, "CFR", 10, contract="бр-1")
    with pytest.raises(Refusal):
        outside(BUYER, "CFR", 10, reference="2", contract="КОМ-1")
    outside("CFR", SELLER, 20, contract="ком-1")
    assert not any(each.held_rub for each in Obligation.objects.filter(creditor=SELLER))


def test_numbers_that_differ_only_in_case_must_be_typed_exactly(market):
    cases.publish(*(cases.claim(BUYER, SELLER, 5, contract=number) for number in ("ab-1", "AB-1", "Д-2")))
    with pytest.raises(Refusal, match="AB-1, ab-1"):
        outside(BUYER, SELLER, 5, contract="Ab-1")
    outside(BUYER, SELLER, 5, contract="ab-1")
    outside(BUYER, SELLER, 5, contract="д-2")
    assert list(Obligation.objects.filter(open_rub__gt=0).values_list("contract", flat=True)) == ["AB-1"]


@pytest.mark.parametrize("name", ["№ БР-1", "купли-продажи на БР (ценовые зоны)"])
def test_a_bank_statement_is_matched_by_the_contract(month, name):
    CentreDetails.objects.create(name="ЦФР", account="9" * 20, bank="Банк", bik="040000777", inn="9800000010")
    fields = f"""1CClientBankExchange
        СекцияДокумент=Платежное поручение
        Номер=7
        Дата=21.05.2025
        Сумма=300.00
        ПлательщикСчет={1:020}
        ПолучательСчет={"9" * 20}
        ДатаПоступило=21.05.2025
        НазначениеПлатежа=Оплата по договору {name}
        КонецДокумента
        КонецФайла"""
    text = "\r\n".join(line.strip() for line in fields.splitlines())
    statements.import_statement(InputFile.from_bytes("1c.txt", text.encode("cp1251")))
    assert StatementLine.objects.get().state == StatementLine.State.MATCHED
    assert sum(rub for *_, rub in unpaid(market="balancing")) == 60


def test_the_far_east_keeps_its_contracts_in_the_common_matrix(market):
    register(row(BUYER, "day_ahead", "buy", "ДВ-1", "far_east"))
    key = EnergyContractKey(BUYER, "main", "day_ahead", "buy")
    assert [ContractNames().name(key, month) for month in ("2028-12", "2029-01")] == [key.in_words, "ДВ-1"]


@pytest.mark.parametrize(
    ("wrong", "problem"),
    [
        (row(BUYER2, "day_ahead", "buy", "dd-101"), f"{BUYER} has this number too"),
        (row(BUYER2, "non_price", "buy", "Н-1"), "goes with the territories"),
        (row(BUYER2, "day_ahead", "buy", ""), "number"),
    ],
)
def test_a_wrong_contract_is_refused(month, wrong, problem):
    with pytest.raises(Refusal, match=problem):
        register(wrong)
    assert EnergyContract.objects.count() == len(NUMBERS)


def test_an_old_advance_is_filed_under_its_contracts_territory(market):
    register(row(BUYER, "day_ahead", "buy", "ДВ-1", "far_east"))
    matrices = [Register().matrix_of("day_ahead", number, BUYER) for number in ("ДВ-1", "ДВ-2")]
    assert matrices == ["far_east/day_ahead", "main/day_ahead"]


def test_an_overpayment_is_a_credit_under_the_contract_that_was_named(month):
    outside(BUYER, "CFR", 600, contract="DD-101")
    outside(BUYER, "CFR", 400, reference="2", contract="бр-1", keep_excess=True)
    credit = Obligation.objects.get(kind="credit")
    assert (credit.open_rub, ContractNames().of(credit.terms, False)) == (40, ("balancing", "БР-1"))


def test_an_overpayment_is_not_filed_under_a_credit_that_the_payer_holds(market):
    cases.publish(cases.claim(SELLER, BUYER, 5, contract="Д-1"), cases.claim(BUYER, SELLER, 5, contract="Д-2"))
    outside(BUYER, SELLER, 5)
    outside(SELLER, BUYER, 7, keep_excess=True)
    outside(BUYER, SELLER, 2, reference="2")
    outside(BUYER, SELLER, 3, reference="3", keep_excess=True)
    assert Obligation.objects.get(kind="credit", debtor=SELLER).contract == "Д-2"


def test_a_credit_with_an_assignee_has_one_name_in_both_acts(market):
    register()
    publish(cell(BUYER, "CFR", 100))
    services.assign(Obligation.objects.get(), day=DUE, creditor=SURETY, amount_rub=Decimal(100), reference="У-1")
    outside(BUYER, SURETY, 130, keep_excess=True)
    credit = Obligation.objects.get(kind="credit")
    assert {ContractNames().of(credit.terms, owes)[1] for owes in (True, False)} == {"DD-101"}
