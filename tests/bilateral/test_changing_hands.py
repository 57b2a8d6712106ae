"""A contract through transfers, mergers and closures."""

from datetime import UTC, datetime

import pytest
import time_machine

from settlement.bilateral.freezing import freeze
from settlement.bilateral.models import Contract, Leg, Term
from settlement.intake.services import load_rows
from tests.bilateral.conftest import MARCH, get, post
from tests.support import orem

APRIL = MARCH + 1
LONG = {"number": "DD-6", "signed_on": "2024-02-10", "seller": "TEPLOGEN", "buyer_gtp": "PZAVOD02"}
LONG |= {"starts": MARCH, "ends": APRIL, "priority": 7, "price_variant": 2}
PRICES = {MARCH: "2311.11", APRIL: "2422.22"}


@pytest.fixture(autouse=True)
def clock(settings):
    settings.SESSION_COOKIE_AGE = 10**8
    with time_machine.travel(datetime(2024, 3, 20, 9, tzinfo=UTC)):
        yield


def transfer(gtp, period, participant):
    newcomer = {"code": "NEWOWNER", "name": "АО «Новый владелец»"}
    row = {"gtp": gtp, "since": period.first_day, "participant": participant}
    load_rows({"participants": [newcomer], "transfers": [row]})


def merge(participant, successor, day):
    load_rows({"reorganisations": [{"participant": participant, "successor": successor, "completed_on": day}]})


@pytest.fixture
def sold(contracts):
    """The path of a contract for March and April, whose buyer ГТП goes from ZAVOD002 to NEWOWNER in April."""
    leg = {"contract": "DD-6", "station": "STEPLO01"}
    load_rows(
        {
            "bilateral_contracts": [LONG],
            "bilateral_terms": [leg | {"period": month, "limit_mwh": 10, "price": PRICES[month]} for month in PRICES],
            "price_notices": [leg | {"period": MARCH, "price": "2333.33"}],
        }
    )
    transfer("PZAVOD02", APRIL, "NEWOWNER")
    return f"contracts/{Contract.objects.get(number='DD-6').pk}"


def everything_at(client, path):
    return client.get(f"/bilateral/{path}/").text + client.get(f"/api/v1/bilateral/{path}/").text


def parties_in(snapshot):
    rows = snapshot.rows("bilateral_contracts")
    return {number: (row.values["seller"], row.values["buyer"]) for number, row in rows.items()}


def test_each_owner_sees_its_own_months_and_no_others(sold, client_of):
    former, new = client_of("ZAVOD002"), client_of("NEWOWNER")
    listed = [[(row["number"], row["buyer"]) for row in get(each, "contracts")["results"]] for each in (former, new)]
    assert listed == [[("DD-5", "ZAVOD002"), ("DD-6", "ZAVOD002")], [("DD-6", "NEWOWNER")]]
    past = f"/bilateral/contracts/{Contract.objects.get(number='DD-5').pk}/"
    assert [each.get(past).status_code for each in (former, new)] == [200, 404]

    def prices_seen(client):
        text = everything_at(client, sold) + client.get(f"/bilateral/{sold}/change/").text
        return [price for price in ("311.11", "333.33", "422.22") if price in text]

    assert prices_seen(former) == ["311.11", "333.33"]
    assert prices_seen(new) == ["422.22"]
    assert prices_seen(client_of("TEPLOGEN")) == ["311.11", "333.33", "422.22"]


def test_a_party_changes_only_its_own_months(sold, client_of):
    new, seller = client_of("NEWOWNER"), client_of("TEPLOGEN")
    row = {"station": "STEPLO01", "limit_mwh": "20", "price": "2400"}
    no_party = ["Your company is no party to this contract in 2024-03."]
    assert post(new, f"{sold}/change", terms=[row | {"starts": "2024-03"}]) == no_party
    assert post(new, f"{sold}/price-notice", period="2024-03", prices=[{"station": "STEPLO01", "price": 1}]) == no_party
    assert post(seller, f"{sold}/change", terms=[row]) == [
        "In 2024-04 the contract has other parties, who must apply themselves."
    ]
    application = post(new, f"{sold}/change", terms=[row])
    assert "311.11" not in everything_at(new, f"applications/{application}")
    assert client_of("ZAVOD002").get(f"/bilateral/applications/{application}/").status_code == 404
    post(seller, f"applications/{application}/confirm")
    post(client_of("operator"), f"applications/{application}/register")
    assert [str(term.price) for term in Term.objects.filter(contract="DD-6")] == ["2311.11", "2400.00"]


def test_the_month_is_settled_with_its_own_buyer(sold):
    assert parties_in(freeze(MARCH))["DD-6"] == ("TEPLOGEN", "ZAVOD002")
    assert parties_in(freeze(APRIL)) == {"DD-6": ("TEPLOGEN", "NEWOWNER")}


def test_no_later_event_alters_a_month(contracts):
    before = freeze(MARCH)
    transfer("PZAVOD01", APRIL, "NEWOWNER")
    transfer("GGIDRO01", APRIL, "NEWOWNER")
    merge("TEPLOGEN", "NEWOWNER", "2024-03-15")
    after = freeze(MARCH)
    assert (after.tables, after.warnings) == (before.tables, before.warnings)


def test_a_successor_takes_over_and_reads_the_whole_contract(sold, client_of):
    merge("TEPLOGEN", "GIDROGEN", "2024-03-15")
    april = freeze(APRIL)
    assert (parties_in(april), april.warnings) == ({"DD-6": ("GIDROGEN", "NEWOWNER")}, [])
    assert len(get(client_of("GIDROGEN"), sold)["versions"][0]["conditions"]["terms"]) == 2
    new = LONG | {"number": "DD-7", "starts": "2024-05", "ends": "2024-05", "standard_form": True}
    terms = [{"station": "STEPLO01", "limit_mwh": "1", "price": "2400"}]
    assert post(client_of("NEWOWNER"), "contracts/apply", **new, terms=terms) == [
        "TEPLOGEN has merged into GIDROGEN, which signs new contracts itself."
    ]


def test_a_contract_stops_once_its_parties_have_merged(sold):
    merge("NEWOWNER", "TEPLOGEN", "2024-04-01")
    april = freeze(APRIL)
    assert parties_in(april) == {}
    assert "Contract DD-6: TEPLOGEN is now on both sides, so nothing is supplied." in map(str, april.warnings)
    orem("settle", APRIL, "--publish")
    assert not Leg.objects.exists()


def test_a_new_contract_cannot_bind_the_gtps_next_owner(contracts, client_of):
    transfer("PZAVOD02", APRIL + 1, "NEWOWNER")
    body = LONG | {"starts": "2024-04", "ends": "2024-05", "standard_form": True}
    terms = [{"station": "STEPLO01", "limit_mwh": "1", "price": "2400"}]
    assert post(client_of("ZAVOD002"), "contracts/apply", **body, terms=terms) == [
        "In 2024-05 the contract has other parties, who must apply themselves."
    ]


def test_a_sold_station_and_a_closed_gtp_supply_nothing(example, quick_acts):
    transfer("GGIDRO01", MARCH, "NEWOWNER")
    closed = {"code": "PZAVOD03", "participant": "ZAVOD003", "kind": "consumption", "zone": "ncz-1", "region": "11"}
    load_rows({"gtps": [closed | {"trades_until": "2024-02-29"}]})
    orem("settle", MARCH, "--publish")
    # What is left is the thermal half of a package, which delivers nothing without the hydro half.
    assert set(Leg.objects.values_list("contract", "kwh", "binding")) == {("DD-2", 0, "package")}
