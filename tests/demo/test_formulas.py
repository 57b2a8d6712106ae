"""Trials that need the demo's late payers, suppliers and estimates."""

from decimal import Decimal

import pytest
from django.urls import reverse

from portal.rules.trials import Draft, months_to_try, try_draft
from settlement.capacity.models import SupplyPrice
from settlement.clearing.late_fees import accruals
from settlement.clearing.models import Obligation
from settlement.rules.capacity.price.formulas import CARRY
from settlement.rules.catalogue import all_formulas
from settlement.rules.clearing.late_fees import DAILY_FEE
from settlement.rules.trace import Edition
from tests.formulas.support import load_edition


def tried(key, text, period=None):
    formula = all_formulas()[key]
    return try_draft(Draft(formula, Edition(text, "A test")), period or months_to_try(formula)[0])


@pytest.mark.parametrize("key", ["kommod.annuity", "capacity.advance", "reports.weighted_price", "clearing.late_fee"])
def test_the_shipped_formula_as_a_draft_changes_nothing(key):
    effect = tried(key, all_formulas()[key].formula)
    assert (effect.payments, effect.changed_prices) == ([], 0)


def test_a_draft_of_the_weighted_price_and_of_lost_revenue():
    prices = tried("reports.weighted_price", "r2((planned + correction) / unregulated_peak) + 1").prices
    assert {each.change for each in prices} == {1}
    estimates = tried("lost_revenue.lost_day_ahead_revenue", "would_have_sold - sold + share + 1").prices
    assert any(each.change > 0 and each.change % 1 == 0 for each in estimates)


def test_a_draft_of_the_late_fee_foretells_what_the_edition_charges(demo):
    def fees_rub():
        found = accruals(Obligation.objects.all(), period.last_day)
        return Decimal(sum(each.fee_kop for each in found if each.debt.terms.debtor == payer.subject)) / 100

    period, doubled = demo.closed_periods[-1], f"2 * {DAILY_FEE.formula}"
    payer = max(tried(DAILY_FEE.key, doubled, period).payments, key=lambda each: each.change)
    before = fees_rub()
    load_edition(DAILY_FEE.key, period, doubled)
    assert fees_rub() - before == payer.change == payer.before > 0


def test_the_demos_proposal_mends_the_first_step_that_differs(demo, as_user):
    period, client = demo.closed_periods[-1], as_user("operator2")
    price = SupplyPrice.objects.get(gtp="GZARYA01", period=period, run__stage="final", run__state="published")
    rows = client.get(reverse("api:rules:comparison", args=[price.pk])).json()["results"]
    assert next(row["name"] for row in rows if row["verdict"] == "bad") == "carry"
    [proposal] = client.get(reverse("api:rules:proposals")).json()["results"]
    after = {each.subject: each.after for each in tried(CARRY.key, proposal["formula"], period).prices}
    assert float(after["GZARYA01"]) == float(rows[-1]["official"])
