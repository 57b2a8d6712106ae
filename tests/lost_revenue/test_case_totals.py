"""Seeded outages: a case, its requests filed one by one, `estimate` and a separate model must agree to the kopeck."""

import json
from collections import Counter
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from registries.lost_revenue_cases.publisher import start_case_calculation
from settlement.lost_revenue import case_drafting, case_workflow, workflow
from settlement.lost_revenue.items import NUMBERS
from settlement.runs.jobs.embedded import run_to_end
from tests.lost_revenue import outage
from tests.lost_revenue.cases import COMPANY, SCAN, TODAY, contracted, start
from tests.lost_revenue.outage import HOUR, UNITS
from tests.remembering import remembered
from tests.support import orem

NOW = {"user": None, "today": TODAY}
FLAGS = {8: "capacity_revenue", 9: "capacity_obligations"}
FLAGS |= {10: "day_ahead_purchase", 11: "balancing_purchase", 12: "lost_day_ahead_revenue"}
PRINTED = FLAGS | {8: "lost_capacity_revenue", 9: "extra_capacity_obligations"}
HOURS = {10: "day_ahead_purchase_hours", 11: "balancing_purchase_hours", 12: "lost_revenue_hours"}


@remembered
def settle_three_months():
    outage.settle_two_months()
    outage.publish("2024-03")


def random_outage(random):
    """Each unit stops around the end of a month or of two, with gaps. Some hours are above its installed capacity."""
    plan, capacities = {}, {}
    for gtp in UNITS:
        for month in random.sample((2, 3), random.randint(1, 2)):
            midnight = datetime(2024, month, 1)
            for offset in range(-random.randint(0, 30), random.randint(1, 30)):
                if random.random() < 0.9:
                    plan[gtp, midnight + offset * HOUR] = random.randrange(1000, 110_000)
        for month in random.sample((1, 2, 3), random.randint(1, 2)):
            capacities[gtp, month] = random.randint(0, 100), random.randint(70, 100), random.choice([None, None, 85])
    asked = random.sample(sorted(HOURS), random.randint(1, 3)) + random.sample((8, 9), random.randint(0, 2))
    return dict(random.sample(list(plan.items()), len(plan))), capacities if min(asked) < 10 else {}, asked


def one_by_one(plan, capacities, asked):
    """Each request as a participant would have cut it out by hand."""
    for gtp, month in {(gtp, hour.month) for gtp, hour in plan} | capacities.keys():
        own = {(code, hour): kwh for (code, hour), kwh in plan.items() if (code, hour.month) == (gtp, month)}
        hours = "; ".join(f"{hour:%d/%m/%y %H}-{hour + HOUR:%H}" for _, hour in own)
        answers = {"gtp": gtp, "period": f"2024-{month:02}", "plan": outage.pasted(own) if own else ""}
        answers |= {HOURS[item]: hours for item in asked if item in HOURS}
        if (gtp, month) in capacities:
            figures = ("" if mw is None else str(mw) for mw in capacities[gtp, month])
            answers |= dict(zip(("delivered_mw", "limit_mw", "unreadiness_mw"), figures, strict=True))
            answers |= {FLAGS[item]: True for item in asked if item not in HOURS}
        request = contracted(start(COMPANY | answers, SCAN, "SELLER01"))
        yield (gtp, month), by_item(workflow.calculation_of(request, TODAY).figures.totals)


def by_item(totals):
    return {NUMBERS[part]: rub for part, rub in totals.items()}


def added(amounts, asked):
    amounts = list(amounts)
    return {item: sum(Fraction(each.get(item, 0)) for each in amounts) for item in asked}


@pytest.mark.parametrize("seed", range(6))
def test_a_cases_totals_are_those_of_its_requests_filed_one_by_one(db, no_price_reports, tmp_path, seed):
    settle_three_months()
    plan, capacities, asked = random_outage(Random(seed))
    lines = [f"2024-{month:02};{gtp};{a};{b};{c or ''}" for (gtp, month), (a, b, c) in capacities.items()]
    typed = {name: item in asked for item, name in FLAGS.items()}
    typed |= {"plan": outage.pasted(plan), "capacity": "\n".join(lines)}
    case = case_workflow.submit_case(case_drafting.start_case("SELLER01", COMPANY | typed, SCAN, **NOW), **NOW)
    workflow.record_contract(case, number="1", signed_on=TODAY, reports_due=TODAY, **NOW)
    run_to_end(start_case_calculation(case, **NOW))
    summary = case.summaries.get()

    singly = dict(one_by_one(plan, capacities, asked))
    together = summary.outage.figures.items()
    assert {(subject.gtp, subject.period.month): by_item(each.totals) for subject, each in together} == singly
    totals = by_item(summary.outage.totals)
    assert totals == added(singly.values(), asked)
    assert summary.total_rub == sum(totals.values())
    for groups, key in ((summary.outage.by_gtp, 0), (summary.outage.by_month, 1)):
        sums = Counter()
        for subject, amounts in singly.items():
            sums[subject[key]] += sum(amounts.values())
        assert [sum(each.values()) for each in groups.values()] == [sums[name] for name in sorted(sums)]

    modelled = [outage.energy_rub(*when, kwh) for when, kwh in plan.items()]
    assert totals == added([*modelled, *(outage.capacity_rub(*each) for each in capacities.values())], asked)

    (tmp_path / "plan.csv").write_text(typed["plan"])
    (tmp_path / "capacity.csv").write_text("period;gtp;delivered_mw;limit_mw;unreadiness_mw\n" + typed["capacity"])
    capacity = ["--capacity", tmp_path / "capacity.csv"] if capacities else []
    printed = json.loads(orem("estimate", tmp_path / "plan.csv", *capacity, "--items", *asked))
    assert {item: Decimal(printed[name]) for item, name in PRINTED.items() if name in printed} == totals
    assert len(printed["parts"]) == len(singly)
