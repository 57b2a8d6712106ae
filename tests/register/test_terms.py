"""A supply's terms and a contract's successors, on 100 MW sold to three buyers for 12,000,000 a month."""

from datetime import date
from random import Random

import pytest

from settlement.capacity.contracting import numbers_in
from settlement.capacity.models import Contract, Line, Supply
from settlement.capacity.services import conclude_missing_contracts
from settlement.clearing.models import Obligation
from settlement.intake.models import Load
from settlement.intake.services import load_rows
from settlement.intake.undoing import undo_load
from settlement.market.ratings import rated
from settlement.rules.messages import Refusal
from settlement.rules.period import Period
from settlement.runs.models import Notice
from settlement.runs.selectors import current_inputs, has_current_inputs, published_run
from tests.register.conftest import APRIL, BUYERS, MARCH, SUPPLY, close_march, on, publish_march, settle
from tests.support import load_example, make_user, orem

OLD = [f"KOM-GSEVER01-{buyer}" for buyer in BUYERS]
NEW = [f"2025-{buyer}" for buyer in BUYERS]


@pytest.fixture
def example(db):
    load_example("changes")


@pytest.fixture
def published(db):
    publish_march()


@pytest.fixture
def closed(db):
    close_march()


def term(starts, ends, mw=100):
    return SUPPLY | {"starts": starts, "ends": ends, "installed_mw": mw}


def contract(number, signed_on, buyer=BUYERS[0], **more):
    return SUPPLY | {"number": number, "signed_on": signed_on, "buyer": buyer, **more}


def spans():
    return [each.span for each in Supply.objects.all()]


def billed_under(period):
    lines = Line.objects.filter(run=published_run(period, "final")).order_by("buyer")
    return list(lines.values_list("contract", flat=True))


def frozen_number(period, buyer=BUYERS[0]):
    return current_inputs(period, "final")["capacity"].rows("contracts")["GSEVER01 kom"].values[buyer][11:]


def march_is_current():
    return all(has_current_inputs(published_run(MARCH, stage)) for stage in ("advance", "final"))


@pytest.mark.parametrize("since", [{}, {"since": "апрель 2025"}])
def test_a_closed_march_stands_and_april_is_billed_under_the_new_numbers(closed, since):
    load_rows({"supplies": [SUPPLY | {"ends": MARCH}]})
    contracts = [contract(number, "2025-03-25", buyer, **since) for number, buyer in zip(NEW, BUYERS, strict=True)]
    tables = {"supplies": [term(APRIL, "2025-12")], "contracts": contracts}
    report = load_rows(tables)
    assert (report.added, report.changed) == (4, 0)
    assert ["from 2025-04" in str(note) for note in report.notes] == ([] if since else [True])
    assert march_is_current()
    assert settle(APRIL) == [6_000_000, 3_600_000, 2_400_000]
    assert (billed_under(MARCH), billed_under(APRIL)) == (OLD, NEW)
    assert set(Obligation.objects.filter(period=MARCH).values_list("contract", flat=True)) == set(OLD)
    assert not load_rows(tables).changes_anything
    orem("verify")


def test_one_file_ends_a_term_and_brings_the_next_and_can_be_undone(closed):
    report = load_rows({"supplies": [term(APRIL, "2025-12"), SUPPLY | {"starts": "2020-01", "ends": MARCH}]})
    assert spans() == ["2020-01 – 2025-03", "2025-04 – 2025-12"]
    undo_load(Load.objects.get(pk=report.load_id), reason="A slip")
    assert spans() == ["2020-01 – 2030-12"]


def test_a_row_corrects_the_term_that_it_overlaps(example):
    load_rows({"supplies": [term("2031-01", "2031-12")]})
    load_rows({"supplies": [term("2031-03", "2032-02")]})
    assert spans() == ["2020-01 – 2030-12", "2031-03 – 2032-02"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([term("2030-06", "2031-06")], "any of the terms"),
        ([SUPPLY | {"installed_mw": 5}], "any of the terms"),
        ([term("2020-01", "2031-01")], "overlaps the supply's term 2031-01"),
        ([term("2032-01", "2032-06"), term("2032-06", "2032-12")], "overlaps"),
        ([term(f"{year}-01", f"{year}-12") | {"mechanism": "kommod"} for year in (2026, 2027)], "has one term"),
    ],
)
def test_terms_that_cannot_stand_together_are_refused(example, rows, cause):
    load_rows({"supplies": [term("2031-01", "2031-12")]})
    with pytest.raises(Refusal, match=cause):
        load_rows({"supplies": rows})
    assert spans() == ["2020-01 – 2030-12", "2031-01 – 2031-12"]


def test_each_term_keeps_its_own_megawatts(published):
    def megawatts():
        months = map(Period.parse, ("2019-06", "2025-03", "2025-04", "2026-01"))
        return [
            rated(each, month).installed_mw for month in months for each in Supply.objects.all() if each.covers(month)
        ]

    load_rows({"supplies": [term("2020-01", "2025-12", 110)]})
    load_rows({"supplies": [term("2026-01", "2026-12", 120)]})
    assert megawatts() == [100, 110, 120]
    load_rows({"supplies": [term("2026-01", "2026-12", 130), term("2019-01", "2019-12", 90)]})
    assert megawatts() == [90, 100, 110, 130]


def test_a_withdrawal_ends_only_its_own_term(example):
    load_rows({"supplies": [term("2020-01", MARCH), term(APRIL, "2025-12")]})
    load_rows(
        {"exit_sums": [SUPPLY | {"period": "2025-01", "kind": "withdrawal", "total_rub": 1, "basis": "A letter"}]}
    )
    assert [bool(current_inputs(month, "final")) for month in (MARCH, APRIL)] == [False, True]


def test_a_closed_month_keeps_a_number_that_is_corrected_until_it_is_reopened(closed):
    report = load_rows({"contracts": [contract("FIXED-1", "2019-12-02")]})
    assert (report.changed, Contract.objects.count()) == (1, 3)
    assert "Closed months keep" in str(report.notes[0])
    assert march_is_current()
    assert (frozen_number(MARCH), frozen_number(APRIL)) == (OLD[0], "FIXED-1")
    assert numbers_in(MARCH, BUYERS[0]) == {("kom", "GSEVER01", BUYERS[0]): ("FIXED-1", date(2019, 12, 2))}
    told = Notice.objects.filter(route="contracts:list").values_list("recipient", flat=True)
    assert sorted(told) == [BUYERS[0], "SEVERGEN"]
    orem("verify")
    orem("reopen", MARCH, "--reason", "A wrong price")
    assert frozen_number(MARCH) == "FIXED-1"


def test_a_closed_month_takes_no_other_contract(closed):
    with pytest.raises(Refusal, match="2025-03 is closed"):
        load_rows({"contracts": [contract("OTHER", "2025-02-20", since=MARCH)]})


def test_a_correction_finds_its_own_contract_among_several(published):
    load_rows({"contracts": [contract("NEXT", "2025-03-25")]})
    load_rows({"contracts": [contract("NEXT-FIXED", "2025-03-26")]})
    report = load_rows({"contracts": [contract("FIRST-FIXED", "2019-12-01")]})
    assert "published months 2025-03" in str(report.notes[0])
    assert (frozen_number(MARCH), frozen_number(APRIL), Contract.objects.count()) == ("FIRST-FIXED", "NEXT-FIXED", 4)


def test_a_stored_number_cannot_be_taken_from_its_earlier_months(published):
    assert not load_rows({"contracts": [contract(OLD[0], "2019-12-01", since=APRIL)]}).changes_anything
    with pytest.raises(Refusal, match="Earlier months have this number"):
        load_rows({"contracts": [contract(OLD[0], "2025-03-25", since=APRIL)]})
    with pytest.raises(Refusal, match="from the same month"):
        load_rows({"contracts": [contract(number, "2025-03-25", since=APRIL) for number in "AB"]})


def test_the_admin_follows_the_rules_of_a_load(closed, client):
    client.force_login(make_user("operator", "operator"))
    stored = Contract.objects.get(number=OLD[0])
    client.post(
        f"/admin/capacity/contract/{stored.pk}/change/", contract("NEXT", "2025-03-25", change_reason="Renewed")
    )
    assert (frozen_number(MARCH), frozen_number(APRIL), Contract.objects.count()) == (OLD[0], "NEXT", 4)
    assert "2020-01 – 2030-12" in client.post("/admin/capacity/supply/add/", term(APRIL, "2025-12")).text
    assert len(spans()) == 1
    assert client.post("/admin/capacity/supply/add/", term("2031-01", "2031-12")).status_code == 302
    further = Supply.objects.get(starts="2031-01")
    assert client.post(f"/admin/capacity/supply/{further.pk}/delete/", {"post": "yes"}).status_code == 302
    assert len(spans()) == 1


def test_a_contract_is_concluded_only_if_both_trade(example):
    gtp = {"kind": "consumption", "zone": 1, "region": 76}
    months = {"GONE0001": {"trades_until": "2019-12-31"}, "LATE0001": {"trades_from": "2025-04-01"}}
    load_rows(
        {
            "participants": [{"code": code, "name": code} for code in months],
            "gtps": [{"code": code, "participant": code, **gtp, **trading} for code, trading in months.items()],
            "supplies": [term("2020-01", MARCH), term(APRIL, "2025-12")],
        }
    )
    assert [conclude_missing_contracts(each, date(2025, 3, 1)) for each in Supply.objects.all()] == [0, 1]
    assert not Contract.objects.filter(buyer="GONE0001")


@pytest.mark.parametrize("seed", range(4))
def test_nothing_dated_after_a_month_alters_it(db, seed):
    """Renewals, successions and corrections of them, in any order, against a model of each month's number."""
    random = Random(seed)
    (close_march if seed % 2 else publish_march)()
    debts = list(Obligation.objects.values_list("contract", "open_rub"))
    months = APRIL.through(MARCH + 9)
    cuts = sorted(random.sample(months, 3))
    load_rows({"supplies": [SUPPLY | {"ends": cuts[0] - 1}]})
    ends = [*cuts[1:], months[-1] + 1]
    loads = [{"supplies": [term(a, b - 1, random.randint(101, 200))]} for a, b in zip(cuts, ends, strict=True)]
    for step in range(12):
        row = contract(f"N-{step}", date(2025, 3, 2 + step), random.choice(BUYERS), since=random.choice(months[:4]))
        loads.append({"contracts": [row]})
    random.shuffle(loads)
    model = {buyer: {MARCH: number} for buyer, number in zip(BUYERS, OLD, strict=True)}
    for tables in loads:
        with on(date(2025, 4, 12)):
            load_rows(tables)
        for row in tables.get("contracts", ()):
            model[row["buyer"]][row["since"]] = row["number"]
        assert march_is_current()
    for month in [MARCH, *months]:
        for buyer, numbers in model.items():
            assert frozen_number(month, buyer) == numbers[max(since for since in numbers if since <= month)]
    assert list(Obligation.objects.values_list("contract", "open_rub")) == debts
    assert settle(APRIL) == [6_000_000, 3_600_000, 2_400_000]
    assert march_is_current()
