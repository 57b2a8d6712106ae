"""Random histories, against a model that lives through the months in order."""

from random import Random

import pytest

from settlement.intake.services import load_rows
from settlement.market.models import Gtp
from settlement.market.ownership import Ownership, owner_in
from settlement.rules.period import Period
from settlement.runs.selectors import current_inputs
from tests.register.conftest import binding_rows
from tests.support import load_example

MARCH = Period(2025, 3)
MONTHS = (MARCH + 1).through(MARCH + 6)
FIRST_OWNERS = {"GSEVER01": "SEVERGEN", "P0000001": "SBYT0001", "P0000002": "SBYT0002", "P0000003": "SBYT0003"}


def live(random):
    """The rows that staff would load, and each month's owners."""
    owners, living = dict(FIRST_OWNERS), sorted(FIRST_OWNERS.values())
    loads, by_month = [], {MARCH: dict(owners)}
    for month in MONTHS:
        if len(living) > 2 and random.random() < 0.3:
            dissolved, successor = random.sample(living, 2)
            day = random.choice([month.first_day, (month - 1).day(2), (month - 1).last_day])
            loads.append({"reorganisations": [{"participant": dissolved, "successor": successor, "completed_on": day}]})
            living.remove(dissolved)
            owners = {gtp: successor if owner == dissolved else owner for gtp, owner in owners.items()}
        gtp = random.choice(sorted(owners))
        owners[gtp] = random.choice(living)
        loads.append({"transfers": [{"gtp": gtp, "since": month.first_day, "participant": owners[gtp]}]})
        by_month[month] = dict(owners)
    rating = {"gtp": "GSEVER01", "since": random.choice(MONTHS).first_day, "installed_mw": random.randint(1, 99)}
    loads.append({"ratings": [rating, rating | {"mechanism": "kom"}]})
    return loads, by_month


@pytest.mark.parametrize("seed", range(6))
def test_owners_depend_on_the_facts_alone_and_no_later_fact_touches_march(db, seed):
    load_example("changes")
    march = binding_rows(current_inputs(MARCH, "final"))
    random = Random(seed)
    loads, by_month = live(random)
    random.shuffle(loads)
    for tables in loads:
        load_rows(tables)
    ownership = Ownership()
    for month, owners in by_month.items():
        assert ownership.owners(month) == owners
        assert dict(Gtp.objects.annotate(owner=owner_in(month, gtp="")).values_list("code", "owner")) == owners
        for gtp, owner in owners.items():
            assert any(tenure.covers(month) for tenure in ownership.held_by(owner)[gtp])
    assert binding_rows(current_inputs(MARCH, "final")) == march
