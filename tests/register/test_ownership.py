from datetime import date

import pytest

from settlement.capacity.models import Supply
from settlement.intake.services import load_rows
from settlement.market.models import Gtp
from settlement.market.ownership import Ownership, held_when, owner_in, owner_of
from settlement.market.ratings import installed_mw_in, rated
from settlement.market.succession import with_predecessors
from settlement.rules.messages import Refusal
from settlement.rules.period import Period

pytestmark = pytest.mark.usefixtures("market")
MARCH, APRIL, MAY, JUNE, JULY = Period(2025, 3).through(Period(2025, 7))


def transfer(gtp, period, participant):
    load_rows({"transfers": [{"gtp": gtp, "since": period.first_day, "participant": participant}]})


def merge(participant, successor, day):
    load_rows({"reorganisations": [{"participant": participant, "successor": successor, "completed_on": day}]})


def test_the_owner_follows_transfers_and_then_mergers_in_python_and_in_sql():
    transfer("GUNIT001", APRIL, "SECOND01")
    merge("SECOND01", "THIRD001", date(2025, 5, 15))
    for period, owner in {MARCH: "FIRST001", APRIL: "SECOND01", MAY: "SECOND01", JUNE: "THIRD001"}.items():
        assert owner_of("GUNIT001", period) == owner
        assert Supply.objects.annotate(owner=owner_in(period)).get(owner=owner)
        owners = Gtp.objects.annotate(owner=owner_in(period, gtp="")).values_list("code", "owner")
        assert dict(owners) == Ownership().owners(period) == {"GUNIT001": owner, "GUNIT002": "FIRST001"}


def test_rows_belong_to_those_who_held_their_gtp_in_their_months():
    transfer("GUNIT001", JUNE, "SECOND01")
    transfer("GUNIT001", JULY, "THIRD001")

    def holders(**fields):
        codes = "FIRST001", "SECOND01", "THIRD001"
        return [code for code in codes if Supply.objects.filter(held_when(code, **fields))]

    assert holders(first="starts", last="ends") == ["FIRST001", "SECOND01"]
    assert holders(first="starts") == ["FIRST001"]


def test_a_station_goes_with_the_last_of_its_gtps():
    transfer("GUNIT001", APRIL, "SECOND01")
    transfer("GUNIT002", JUNE, "SECOND01")
    owners = [Ownership().station_owner("STATION1", period) for period in (MARCH, MAY, JUNE)]
    assert owners == ["FIRST001", "FIRST001", "SECOND01"]


def test_a_successor_reads_the_past_of_the_whole_chain_from_completion():
    merge("FIRST001", "SECOND01", date(2025, 4, 10))
    merge("SECOND01", "THIRD001", date(2025, 6, 1))
    assert with_predecessors("SECOND01", date(2025, 4, 9)) == ["SECOND01"]
    assert with_predecessors("SECOND01", date(2025, 4, 10)) == ["SECOND01", "FIRST001"]
    assert with_predecessors("THIRD001", date(2025, 6, 1)) == ["THIRD001", "FIRST001", "SECOND01"]


def test_a_gtp_and_its_supply_are_rated_apart():
    rating = {"gtp": "GUNIT001", "since": APRIL.first_day}
    load_rows({"ratings": [rating | {"installed_mw": "110.5"}, rating | {"installed_mw": 95, "mechanism": "kom"}]})
    for period, of_gtp, of_supply in (MARCH, 100, 90), (APRIL, 110.5, 95):
        gtp = Gtp.objects.annotate(mw=installed_mw_in(period)).get(code="GUNIT001")
        supply = Supply.objects.annotate(mw=installed_mw_in(period, of_supply=True)).get()
        assert gtp.mw == rated(gtp, period).installed_mw == of_gtp
        assert supply.mw == rated(supply, period).installed_mw == of_supply


@pytest.mark.parametrize(
    ("table", "row", "cause"),
    [
        ("transfers", {"since": "2025-04-15", "participant": "SECOND01"}, "first day, such as 2025-04-01"),
        ("ratings", {"since": "2025-04-02", "installed_mw": 1}, "first day"),
        ("ratings", {"since": "2025-04-01", "installed_mw": 1, "mechanism": "dpm"}, "no supply"),
        ("ratings", {"since": "2025-04-01", "installed_mw": 0, "mechanism": "kom"}, "above zero"),
    ],
)
def test_wrong_rows_are_refused(table, row, cause):
    with pytest.raises(Refusal, match=cause):
        load_rows({table: [{"gtp": "GUNIT001"} | row]})
