"""The price's formulas and parameters, each with its clause and its mark."""

from datetime import date
from decimal import Decimal

from settlement.rules.capacity.price import names
from settlement.rules.formula import Formula, formulas_among
from settlement.rules.messages import phrase
from settlement.rules.parameters import ALWAYS, Parameter, always
from settlement.rules.trace import Edition, Mark, Rule

PER_MW = phrase("RUB/MW")
PER_MWH = phrase("RUB/MWh")

CLAUSE_1 = phrase("Regulation 16, appendix 28.13, clause 1")
CLAUSE_2 = phrase("Regulation 16, appendix 28.13, clause 2")
CLAUSE_3 = phrase("Regulation 16, appendix 28.13, clause 3")
CLAUSE_4 = phrase("Regulation 16, appendix 28.13, clause 4")
CLAUSE_5 = phrase("Regulation 16, appendix 28.13, clause 5")
CLAUSE_6 = phrase("Regulation 16, appendix 28.13, clause 6")
CLAUSE_7 = phrase("Regulation 16, appendix 28.13, clause 7")
CLAUSE_8 = phrase("Regulation 16, appendix 28.13, clause 8")
CLAUSE_9 = phrase("Regulation 16, appendix 28.13, clause 9")
CLAUSE_10 = phrase("Regulation 16, appendix 28.13, clause 10")
CLAUSE_11 = phrase("Regulation 16, appendix 28.13, clause 11")
CLAUSE_13 = phrase("Regulation 16, appendix 28.13, clause 13")
CLAUSE_14 = phrase("Regulation 16, appendix 28.13, clause 14")

PROFIT_TAX_RATE = Parameter(
    "profit_tax_rate",
    phrase("Profit tax rate"),
    phrase("Tax Code, article 284"),
    Mark.STATED,
    ((ALWAYS, Decimal("0.20")), (date(2025, 1, 1), Decimal("0.25"))),
    highest=Decimal("0.9"),
    as_on_1_january=True,
)
PROPERTY_TAX_RATE = Parameter(
    "property_tax_rate",
    phrase("Property tax rate"),
    phrase("Tax Code, article 380"),
    Mark.STATED,
    always("0.022"),
    as_on_1_january=True,
)
ALL_MAIN_MEASURES_NEEDED = Parameter(
    "all_main_measures_needed",
    phrase("Every main measure must be confirmed (1), or one is enough (0)"),
    CLAUSE_2,
    Mark.ASSUMED,
    always("0"),
    whole=True,
)
METERED_UTILISATION_FROM = Parameter(
    "metered_utilisation_from_month",
    phrase("The month of supply from which an innovative turbine's utilisation is metered"),
    CLAUSE_11,
    Mark.ASSUMED,
    always("13"),
    lowest=Decimal(1),
    highest=Decimal(193),
    whole=True,
)
MEASURE_REPORT_DAY = Parameter(
    "measure_report_day",
    phrase("A confirmed measure counts for a month if it is reported by this day of the next"),
    CLAUSE_7,
    Mark.ASSUMED,
    always("5"),
    lowest=Decimal(1),
    highest=Decimal(28),
    whole=True,
)
PRICE_PARAMETERS = (PROFIT_TAX_RATE, PROPERTY_TAX_RATE, ALL_MAIN_MEASURES_NEEDED)

MONTH_NUMBER = Rule("kommod.month_number", phrase("Number of the month of supply"), "n", CLAUSE_1, Mark.STATED)
MAIN_MEASURES = Rule(
    "kommod.main_measures",
    phrase("Main measures factor"),
    "K_main ∈ {0.5, 1}",
    CLAUSE_2,
    Mark.IMPLIED,
    note=phrase(
        "One main measure is enough, unless a parameter asks for all. A measure counts from the month of the "
        "Council's decision, or, if that was reported late, from the first month for which the report was in time."
    ),
)
COMPLETION = Formula(
    "kommod.completion",
    phrase("Completion factor"),
    "r11(max(0, 1 - open_cost / capex))",
    CLAUSE_7,
    Mark.ASSUMED,
    note=phrase("It is 0 while the main measures do not count. The text defines no cost over all the measures."),
    gives=names.COMPLETION,
    offers=names.before(names.COMPLETION),
    released=Edition("r11(max(0, 1 - open_cost / all_cost))", CLAUSE_7),
)
TYPICAL_COST = Formula(
    "kommod.typical_cost",
    phrase("A measure's typical cost"),
    "r2((unit_cost * size + fixed_cost) * (equipment_share * transport * equipment_index"
    " + works_share * seismic * temperature * works_index + other_share * other_index))",
    CLAUSE_7,
    Mark.ASSUMED,
    phrase("RUB"),
    phrase("The text's condition for the transport factor of 1.06 is lost; we take it to be the second price zone."),
    gives=names.TYPICAL_COST,
    offers=names.COST_PARTS,
)
COST_CAP = Formula(
    "kommod.cost_cap",
    phrase("Cap on the cost of the measures"),
    "r2(installed * unit_cap)",
    CLAUSE_7,
    Mark.ASSUMED,
    phrase("RUB"),
    gives=names.COST_CAP,
    offers=names.before(names.COST_CAP),
)
BEFORE_ATTESTATION = Rule(
    "kommod.before_attestation",
    phrase("Both factors before attestation"),
    "K_main = K_done = 1",
    CLAUSE_13,
    Mark.ASSUMED,
)
OPERATING_INDEX = Rule(
    "kommod.operating_index", phrase("Index of operating costs"), "r11(CPI(Y) × … × CPI(T−1))", CLAUSE_2, Mark.IMPLIED
)
OPERATING = Formula(
    "kommod.operating",
    phrase("Operating costs"),
    "r11(opex * operating_index * main_factor)",
    CLAUSE_2,
    Mark.IMPLIED,
    PER_MW,
    gives=names.OPERATING,
    offers=names.before(names.OPERATING),
)
MEAN_PRICE = Formula(
    "kommod.mean_price",
    phrase("Mean day-ahead price of last month"),
    "r11(prices_sum / priced_hours)",
    CLAUSE_8,
    Mark.IMPLIED,
    PER_MWH,
    gives=names.MEAN_PRICE,
    offers=names.before(names.MEAN_PRICE),
    signed=True,
)
REGIONAL_MEAN_PRICE = Formula(
    "kommod.regional_mean_price",
    phrase("Mean regional price of last month"),
    "r11(prices_sum / last_month_hours)",
    CLAUSE_13,
    Mark.IMPLIED,
    PER_MWH,
    gives=names.MEAN_PRICE,
    offers=names.before(names.MEAN_PRICE),
    signed=True,
)
ENTERED_MEAN_PRICE = Rule(
    "kommod.entered_mean_price",
    phrase("Mean price entered by the operator"),
    "mean",
    CLAUSE_8,
    Mark.ASSUMED,
    PER_MWH,
    note=phrase("Last month has no price at all, and the text's formula for that case is lost."),
)
METERED_UTILISATION = Formula(
    "kommod.metered_utilisation",
    phrase("An innovative turbine's utilisation last month"),
    "r11(output / (last_month_installed * last_month_hours))",
    CLAUSE_11,
    Mark.ASSUMED,
    note=phrase("An hour with no reading counts as 0, as the text says."),
    gives=names.UTILISATION,
    offers=names.before(names.DAY_AHEAD_PROFIT),
    signed=True,
)
DAY_AHEAD_PROFIT = Formula(
    "kommod.day_ahead_profit",
    phrase("Expected day-ahead profit"),
    "r11(day_ahead_factor * mean_price * utilisation * hours)",
    CLAUSE_1,
    Mark.IMPLIED,
    PER_MW,
    gives=names.DAY_AHEAD_PROFIT,
    offers=names.before(names.DAY_AHEAD_PROFIT),
    signed=True,
)
BUILD_TIME = Rule("kommod.build_time", phrase("Build time, months"), "Np ∈ {24, 36}", CLAUSE_5, Mark.STATED)
CAPITAL_INDEX = Rule(
    "kommod.capital_index",
    phrase("Index of capital costs"),
    "K_idx = r11(CPI(Y) × … × CPI(year(u)−1) × P / 100)",
    CLAUSE_5,
    Mark.ASSUMED,
    note=phrase(
        "u is Np months before the start; the index is 1 if that is before the selection year. The text also names "
        "the selection's start year, in a case that we cannot recover, so that year is unused."
    ),
)
INNOVATIVE_CAPITAL_INDEX = Rule(
    "kommod.innovative_capital_index",
    phrase("Index of an innovative turbine's capital costs"),
    "K_idx = r2(100 × CPI(January of Y) × … × CPI(u)) / 100",
    CLAUSE_5,
    Mark.ASSUMED,
    note=phrase("u is Np months before the earlier of the listed start and the moved one. The indices are monthly."),
)
NORM = Formula(
    "kommod.norm",
    phrase("Norm of return"),
    "r11(1.14 * (1 + bond_yield) / 1.085 - 1)",
    phrase("Regulation 19.3.1, 4.3.3"),
    Mark.IMPLIED,
    note=phrase("The constants are in the text; the formula is that of Decree 238."),
    gives=names.NORM,
    offers=(names.BOND_YIELD,),
    signed=True,
)
MEAN_NORM = Formula(
    "kommod.mean_norm",
    phrase("Mean norm of return over the build time"),
    "r11(norms_sum / build_months)",
    CLAUSE_6,
    Mark.ASSUMED,
    gives=names.MEAN_NORM,
    offers=names.before(names.MEAN_NORM),
    signed=True,
)
CARRY = Formula(
    "kommod.carry",
    phrase("Carry factor"),
    "r11((1 + norm_at_start) * (1 + mean_norm) ^ (build_months / 24))",
    CLAUSE_6,
    Mark.ASSUMED,
    gives=names.CARRY,
    offers=names.before(names.CARRY),
)
INITIAL_CAPITAL = Formula(
    "kommod.initial_capital",
    phrase("Capital to recover, at month 13"),
    "r11(capex / installed * capital_index * carry)",
    CLAUSE_4,
    Mark.ASSUMED,
    PER_MW,
    gives=names.INITIAL_CAPITAL,
    offers=names.before(names.INITIAL_CAPITAL),
)
UNRECOVERED = Formula(
    "kommod.unrecovered",
    phrase("Capital not yet recovered"),
    "r11(unrecovered * (1 + norm / 12) - annuity)",
    CLAUSE_4,
    Mark.ASSUMED,
    PER_MW,
    note=phrase("The capital, the norm, the annuity and the month's number are those of the month before."),
    gives=names.UNRECOVERED,
    offers=names.through(names.ANNUITY),
    signed=True,
)
ANNUITY = Formula(
    "kommod.annuity",
    phrase("Annuity"),
    "r11(unrecovered * norm / 12 / (1 - (1 + norm / 12) ^ (month_number - 193)))",
    CLAUSE_3,
    Mark.ASSUMED,
    PER_MW,
    note=phrase("The norm is that of the year before the month's."),
    gives=names.ANNUITY,
    offers=names.before(names.ANNUITY),
    signed=True,
)
OWN_NEEDS = Rule("kommod.own_needs", phrase("Own needs factor"), "K_own ∈ {1.033, 1.069}", CLAUSE_11, Mark.STATED)
CAPITAL = Formula(
    "kommod.capital",
    phrase("Return of capital"),
    "r11(annuity * own_needs * completion)",
    CLAUSE_3,
    Mark.ASSUMED,
    PER_MW,
    gives=names.CAPITAL,
    offers=names.before(names.CAPITAL),
    signed=True,
)
PROFIT_TAX = Formula(
    "kommod.profit_tax",
    phrase("Profit tax"),
    "r11(max(0, annuity - initial_capital / carry / 240) * profit_tax_rate / (1 - profit_tax_rate)"
    " * own_needs * completion)",
    CLAUSE_9,
    Mark.ASSUMED,
    PER_MW,
    gives=names.PROFIT_TAX,
    offers=names.before(names.PROFIT_TAX),
    signed=True,
)
PROPERTY_TAX = Formula(
    "kommod.property_tax",
    phrase("Property tax"),
    "r11(initial_capital / carry * (1 - (month_number - 1) / 240) * property_tax_rate / 12 * own_needs * completion)",
    CLAUSE_10,
    Mark.ASSUMED,
    PER_MW,
    gives=names.PROPERTY_TAX,
    offers=names.before(names.PROPERTY_TAX),
    signed=True,
)
PRICE = Formula(
    "kommod.price",
    phrase("Price of capacity"),
    "r7(season * (operating + capital + profit_tax + property_tax - day_ahead_profit))",
    CLAUSE_1,
    Mark.ASSUMED,
    PER_MW,
    note=phrase("The three capital terms are 0 in the first twelve months."),
    gives=names.PRICE,
    offers=names.before(names.PRICE),
    places=7,
    signed=True,
)
FLOOR = Formula(
    "kommod.floor",
    phrase("Price after the floor"),
    "r7(max(10, price))",
    CLAUSE_14,
    Mark.STATED,
    PER_MW,
    gives=names.PRICE,
    offers=names.through(names.PRICE),
    places=7,
)
LOADED_PRICE = Rule(
    "capacity.loaded_price",
    phrase("Price as loaded by the operator"),
    "price",
    phrase("The contract"),
    Mark.NOT_BUILT,
    PER_MW,
)
PUBLISHED_PRICE = Rule(
    "capacity.published_price",
    phrase("Last month's price, as published"),
    "price(m−1)",
    phrase("Regulation 16, 28.1.3"),
    Mark.STATED,
    PER_MW,
)

PRICE_FORMULAS = formulas_among(globals().values())
