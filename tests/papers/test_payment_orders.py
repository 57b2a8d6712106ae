"""The 1С file, read as a bank would: an order at a time, from the opening balances."""

import re
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from itertools import permutations
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from registries.clearing.consolidated import payment_orders
from settlement.clearing.models import CentreDetails
from settlement.market.models import Listing, Participant
from settlement.rules import funding
from settlement.rules.funding import Transfer, funded_order
from settlement.rules.messages import Refusal
from tests.clearing import cases
from tests.clearing.cases import BUYER, BUYER2, DUE, PARTIES, SELLER, SELLER2, claim

CENTRE = "9" * 20
ACCOUNTS = {code: f"{number:020}" for number, code in enumerate(PARTIES, 1)}


@pytest.fixture
def parties(db):
    bank = {"bank": "Банк", "bik": "040000777", "bank_city": "г. Демоград", "inn": "9800000010"}
    Participant.objects.bulk_create(Participant(code=c, name=c, account=ACCOUNTS[c], **bank) for c in PARTIES)
    CentreDetails.objects.create(name="ЦФР", account=CENTRE, **bank)


def orders_of(session):
    sections = b"".join(payment_orders(session)).decode("cp1251").split("СекцияДокумент=")[1:]
    return [dict(re.findall("^(.+?)=(.*)\r$", section, re.MULTILINE)) for section in sections]


def play(orders, accounts):
    for order in orders:
        accounts[order["ПлательщикСчет"]] -= Decimal(order["Сумма"])
        assert accounts[order["ПлательщикСчет"]] >= 0, order
        accounts[order["ПолучательСчет"]] += Decimal(order["Сумма"])


@pytest.mark.parametrize("seed", range(12))
def test_no_account_goes_below_zero(parties, seed):
    """ЦФР's account is carried from session to session, since it pays out later what it deferred."""
    random = Random(seed)
    days = [DUE + timedelta(days=days) for days in (0, 7, 14)]
    markets = [("kommod", "true_up"), ("kommod", "shortfall_fine"), ("day_ahead", "final"), ("day_ahead", "refund")]
    cases.publish(
        *(
            claim(
                *random.sample(PARTIES, 2),
                random.randint(1, 900),
                *random.choice(markets),
                random.choice(days),
                f"Д{n}",
            )
            for n in range(30)
        )
    )
    accounts, sessions = Counter(), []
    for day in days:
        absent = random.sample(PARTIES, random.randint(0, 1))
        rub = {code: random.choice([0, 0, 7, 60, 2000]) for code in PARTIES}
        sessions.append((cases.pay(day, absent, **rub), rub))
    for session, rub in sessions:
        accounts = Counter({ACCOUNTS[code]: amount for code, amount in rub.items()} | {CENTRE: accounts[CENTRE]})
        orders = orders_of(session)
        play(orders, accounts)
        by_line = Counter()
        for order in orders:
            by_line[int(re.search(r"строка (\d+)", order["НазначениеПлатежа"])[1])] += Decimal(order["Сумма"])
        assert by_line == dict(session.payments.values_list("number", "amount_rub"))
        assert len({order["Номер"] for order in orders}) == len(orders)


PAIRS = list(permutations("ABCDE", 2))


@settings(max_examples=300)
@given(st.lists(st.integers(0, 9), min_size=5, max_size=5), st.randoms(use_true_random=False))
def test_whatever_real_money_could_pay_gets_a_funded_order(opening, random):
    """Money is moved at random, and each pair's moves are merged, as a registry merges them."""
    balances = dict(zip("ABCDE", opening, strict=True))
    cash, merged = dict(balances), Counter()
    for _ in range(40):
        payer, payee = random.choice(PAIRS)
        kop = random.randint(0, cash[payer])
        cash[payer] -= kop
        cash[payee] += kop
        merged[payer, payee] += kop
    transfers = [Transfer(*pair, kop) for pair, kop in merged.items() if kop]
    played, paid = dict(balances), Counter()
    for place, kop in funded_order(transfers, balances):
        played[transfers[place].payer] -= kop
        assert kop > 0 and played[transfers[place].payer] >= 0
        played[transfers[place].payee] += kop
        paid[place] += kop
    assert paid == {place: transfer.kop for place, transfer in enumerate(transfers)}


def test_money_goes_round_the_circles_before_it_leaves_and_nothing_is_split_in_vain():
    transfers = [Transfer(*pair, 10) for pair in ("AZ", "AB", "BA", "BC", "CB")]
    assert funded_order(transfers, {"A": 10}) == [(1, 10), (3, 10), (4, 10), (2, 10), (0, 10)]


def test_a_circle_with_next_to_no_money_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(funding, "MOST_SPLITS", 100)
    with pytest.raises(Refusal, match="accounts of A, B hold too little"):
        funded_order([Transfer("A", "B", 10**9), Transfer("B", "A", 10**9)], {"A": 1})


def test_a_split_payment_shares_its_vat(parties):
    cases.publish(claim(BUYER, SELLER, 100), claim(SELLER, BUYER, 100, contract="Д-2"))
    orders = [each for each in orders_of(cases.pay(**{BUYER: 40})) if each["Плательщик1"] == BUYER]
    assert [each["Сумма"] for each in orders] == ["40.00", "40.00", "20.00"]
    vats = [re.search(r"НДС 20% - (.+) руб\.$", each["НазначениеПлатежа"])[1] for each in orders]
    assert sum(map(Decimal, vats)) == Decimal("16.67")


def test_an_order_keeps_within_the_banks_limits_and_always_states_vat(parties):
    Participant.objects.filter(pk=BUYER).update(name="ООО «Müller\r\nСумма=1 Ərzaq» " + "я" * 200)
    Listing.objects.create(period=cases.PERIOD, list=Listing.List.BANKRUPT, participant_id=SELLER2)
    cases.publish(
        claim(BUYER, SELLER, 120, contract="Д" * 100, market="territory_kommod"),
        claim(BUYER2, SELLER2, 50),
        claim(SELLER, BUYER2, 7, kind="shortfall_fine"),
    )
    taxed, bankrupt, fine = orders_of(cases.pay(**{BUYER: 120, BUYER2: 50}))
    assert (taxed["Сумма"], taxed["ПлательщикБанк2"], taxed["ПолучательБанк2"]) == ("120.00", *["г. Демоград"] * 2)
    assert taxed["Плательщик1"] == ("ООО «Muller Сумма=1 Erzaq» " + "я" * 200)[:160]
    assert taxed["Плательщик"] == f"ИНН 9800000010 {taxed['Плательщик1']}"[:160]
    assert len(taxed["НазначениеПлатежа"]) == 210
    assert taxed["НазначениеПлатежа"].endswith("В т.ч. НДС 20% - 20.00 руб.")
    assert all(each["НазначениеПлатежа"].endswith("без НДС.") for each in (bankrupt, fine))
