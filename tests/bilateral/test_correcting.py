from datetime import UTC, date, datetime
from decimal import Decimal

import time_machine

from settlement.bilateral import selectors
from settlement.bilateral.models import Contract, Leg
from settlement.bilateral.work import contracts_match_their_versions
from settlement.clearing import sessions
from settlement.clearing.models import Obligation
from settlement.runs.selectors import has_current_inputs, published_run
from tests.bilateral.conftest import MARCH, post
from tests.support import orem


def correct(client, old, **body):
    return post(client, f"contracts/{Contract.objects.get(number=old).pk}/correct", signed_on="2024-02-11", **body)


def test_a_corrected_number_keeps_the_contract_whole(contracts, client_of):
    operator = client_of("operator")
    assert correct(operator, "DD-3", number="DD-4") == ["The number DD-4 belongs to another contract."]
    before = Contract.objects.get(number="DD-3")
    rows = before.terms.count(), before.price_notices.count()
    correct(operator, "DD-3", number="DD-3/24")
    after = Contract.objects.get(pk=before.pk)
    assert (after.number, after.terms.count(), after.price_notices.count()) == ("DD-3/24", *rows)
    assert [version.conditions.number for version in after.versions.all()] == ["DD-3", "DD-3/24"]
    assert list(contracts_match_their_versions()) == []


def test_correcting_a_paid_contracts_number_moves_no_money(example, quick_acts, client_of):
    with time_machine.travel(datetime(2024, 4, 22, 9, tzinfo=UTC)):
        orem("settle", MARCH, "--publish")
        sessions.pay(
            date(2024, 4, 22), dict.fromkeys(("ZAVOD001", "ZAVOD002", "ZAVOD003", "GIDROGEN", "TEPLOGEN"), 10**13)
        )
        correct(client_of("operator"), "DD-3", number="DD-3/24")
        assert selectors.correctable(["DD-3/24"]) == set()
        orem("settle", MARCH, "--publish")
    assert Leg.objects.filter(contract="DD-3/24", run__state="published", gross_rub__gt=0).exists()
    assert not Obligation.objects.exclude(open_rub=0).exists()


def test_a_closed_month_keeps_the_number_that_it_printed(example, quick_acts, client_of):
    with time_machine.travel(datetime(2024, 4, 22, 9, tzinfo=UTC)):
        orem("settle", MARCH, "--publish")
        orem("close", MARCH)
        operator = client_of("operator")
        for old, new in (("DD-3", "DD-3/24"), ("DD-3/24", "DD-3/2024")):
            correct(operator, old, number=new, reason="A typo")
        assert has_current_inputs(published_run(MARCH, "final"))
        seen = operator.get(f"/api/v1/contracts/bilateral/{Contract.objects.get(number='DD-3/2024').pk}/").json()
        (month,) = seen["money"]
        billed = sum(leg.gross_rub for leg in Leg.objects.filter(contract="DD-3"))
        assert (month["number"], Decimal(str(month["final_rub"])), Decimal(str(month["buyer_owes_rub"]))) == (
            "DD-3",
            billed,
            billed,
        )
        assert ("A typo", "DD-3", "DD-3/24") in [(row["why"], row["before"], row["after"]) for row in seen["history"]]
        assert set(Obligation.objects.filter(contract__startswith="DD-3").values_list("contract")) == {("DD-3/2024",)}
        orem("verify")
        orem("reopen", MARCH, "--reason", "To print the right number")
        assert not has_current_inputs(published_run(MARCH, "final"))
