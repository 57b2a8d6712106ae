"""What is declared of every formula and parameter."""

from settlement.rules.catalogue import all_formulas


def test_a_result_has_the_places_of_its_field():
    places = {key: formula.places for key, formula in all_formulas().items()}
    in_roubles = {key for key, formula in all_formulas().items() if formula.unit == "RUB"}
    assert {places[key] for key in in_roubles - {"kommod.typical_cost", "kommod.cost_cap"}} == {2}
    assert {places[key] for key, formula in all_formulas().items() if formula.unit == "MW"} == {11}
    assert [places[key] for key in ("kommod.price", "kommod.floor", "reports.weighted_price")] == [7, 7, 2]


def test_every_term_of_the_price_that_an_edition_could_make_negative_may_be():
    terms = ("mean_norm", "annuity", "capital", "profit_tax", "property_tax")
    keys = [f"kommod.{term}" for term in terms] + ["lost_revenue.balancing_share"]
    assert [key for key in keys if not all_formulas()[key].signed] == []
