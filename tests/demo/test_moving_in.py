"""What the demo shows of moving in, and of a contract's life."""

from decimal import Decimal

from django.urls import reverse

from settlement.clearing.models import Obligation
from tests.forms import words_of


def test_a_debt_and_a_credit_have_moved_in(demo):
    old = Obligation.objects.filter(contract="ДЕМО-СТ-17", debtor="FAKELSBT")
    assert set(old.values_list("kind", "open_rub")) == {("true_up", 2_400_000), ("late_fee", Decimal("48213.33"))}
    credits = Obligation.objects.filter(kind="credit")
    assert credits.get(creditor="LUCHSBYT").amount_rub == Decimal("85607.88")
    assert credits.filter(open_rub__gt=0).exists()


def test_a_comparison_with_three_roots_waits_on_the_board(demo, as_user):
    operator, month = as_user("operator"), demo.closed_periods[-1]
    (comparison,) = operator.get(reverse("api:comparing:list", args=[month])).json()["results"]
    page = reverse("comparing:detail", args=[comparison["id"]])
    assert f'href="{page}"' in operator.get(reverse("runs:board", args=[month])).text
    findings = operator.get(reverse("api:comparing:findings", args=[comparison["id"]])).json()["results"]
    assert sorted(finding["root"] for finding in findings) == ["number", "peak", "price"]
    assert "PMAYAKS2" in words_of(operator.get(page))


def test_one_supply_has_two_terms(demo, as_user):
    supply = as_user("operator").get(reverse("api:contracts:supply", args=["GATOM001", "nuclear_hydro"])).json()
    first, second = supply["terms"]
    assert (first["ends"], second["starts"]) == (str(demo.open_period - 1), str(demo.open_period))
