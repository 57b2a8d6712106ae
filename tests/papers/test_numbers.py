"""Under which contract's number a month's papers stand."""

from registries.papers.reconciling import reconciliations
from registries.papers.year import dealings_of, months_of
from settlement.capacity.models import Contract
from settlement.intake.services import load_rows
from tests.papers.market import (
    DECEMBER,
    FIRST,
    JANUARY,
    SELLER,
    SUPPLY,
    THIRD,
    Made,
    correct_price,
    load_market,
    on,
    publish,
)
from tests.support import orem

OLD = f"KOM-GSEVER01-{FIRST}"


def load_contract(day, number, signed_on, **more):
    with on(day):
        load_rows({"contracts": [SUPPLY | {"buyer": FIRST, "number": number, "signed_on": signed_on} | more]})


def basis(pack):
    return [each.find(".//ОснПер").get("РеквНомерДок") for each in pack.documents("СЧФДОП", FIRST)]


def balances(party, counterparty):
    (act,) = reconciliations(party, DECEMBER.first_day, JANUARY.last_day, counterparty)
    return {number: abs(turnover.closing_rub) for (_, number), turnover in act.contracts.items()}


def test_a_month_is_invoiced_and_corrected_under_its_own_contract(db):
    load_market()
    publish(JANUARY.day(12), DECEMBER, "final")
    load_contract(JANUARY.day(13), "2026-1", "2025-12-25", since=JANUARY)
    publish((JANUARY + 1).day(12), JANUARY, "final")
    correct_price((JANUARY + 1).day(13), DECEMBER, 101_000)
    assert [basis(Made(SELLER, period)) for period in (DECEMBER, JANUARY)] == [[OLD], ["2026-1"]]
    assert balances(SELLER, FIRST) == balances(FIRST, SELLER) == {OLD: 6_060_000, "2026-1": 6_100_000}


def test_a_closed_month_keeps_what_it_printed_and_later_papers_have_the_corrected_number(months):
    printed = Made(SELLER, DECEMBER)
    orem("close", DECEMBER)
    load_contract((JANUARY + 1).day(16), "ВЕРНЫЙ-1", Contract.objects.get(number=OLD).signed_on)
    again = Made(SELLER, DECEMBER)
    assert (again.invoices, basis(again), again.problems) == (printed.invoices, [OLD], [])
    later = Made(SELLER, JANUARY)
    assert (basis(later), later.problems) == (["ВЕРНЫЙ-1"], [])
    assert balances(SELLER, FIRST) == balances(FIRST, SELLER) == {"ВЕРНЫЙ-1": 5_100_000}
    assert [place.contract for place in dealings_of(FIRST, months_of(2025), by_contract=True)] == ["ВЕРНЫЙ-1"]


def test_a_successor_is_billed_under_its_own_contract_in_both_sides_acts(db):
    load_market()
    publish(JANUARY.day(12), DECEMBER, "final")
    load_rows({"reorganisations": [{"participant": FIRST, "successor": THIRD, "completed_on": JANUARY.first_day}]})
    publish((JANUARY + 1).day(12), JANUARY, "final")
    owed = {OLD: 6_000_000, f"KOM-GSEVER01-{THIRD}": 2_400_000 + 8_540_000}
    assert balances(SELLER, THIRD) == balances(THIRD, SELLER) == owed
