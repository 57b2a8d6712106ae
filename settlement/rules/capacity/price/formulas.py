"""The price's formulas and parameters, each with its clause and its mark."""

from datetime import date
from decimal import Decimal

from settlement.rules.messages import phrase
from settlement.rules.parameters import ALWAYS, Parameter, always
from settlement.rules.trace import Mark, Rule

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
PRICE_PARAMETERS = (PROFIT_TAX_RATE, PROPERTY_TAX_RATE, ALL_MAIN_MEASURES_NEEDED)

MONTH_NUMBER = Rule("kommod.month_number", phrase("Number of the month of supply"), "n", CLAUSE_1, Mark.STATED)
MAIN_MEASURES = Rule(
    "kommod.main_measures",
    phrase("Main measures factor"),
    "Kmain ∈ {0.5, 1}",
    CLAUSE_2,
    Mark.ASSUMED,
    note=phrase("The text can be read as needing one main measure or all of them; a parameter chooses."),
)
COMPLETION = Rule(
    "kommod.completion",
    phrase("Completion factor"),
    "Kdone = r11(max(0, 1 − W(not counted) / W(all)))",
    CLAUSE_7,
    Mark.ASSUMED,
    note=phrase("It is 0 while the main measures do not count. A measure counts from the month of its confirmation."),
)
TYPICAL_COST = Rule(
    "kommod.typical_cost",
    phrase("A measure's typical cost"),
    "r2((a × size + b) × (equipment × transport × index + works × seismic × temperature × index + other × index))",
    CLAUSE_7,
    Mark.ASSUMED,
    phrase("RUB"),
    phrase("The text's condition for the transport factor of 1.06 is lost; we take it to be the second price zone."),
)
COST_CAP = Rule(
    "kommod.cost_cap",
    phrase("Cap on the cost of the measures"),
    "W ≤ r2(N × unit cap)",
    CLAUSE_7,
    Mark.ASSUMED,
    phrase("RUB"),
)
BEFORE_ATTESTATION = Rule(
    "kommod.before_attestation", phrase("Both factors before attestation"), "Kmain = Kdone = 1", CLAUSE_13, Mark.IMPLIED
)
OPERATING_INDEX = Rule(
    "kommod.operating_index", phrase("Index of operating costs"), "r11(CPI(Y) × … × CPI(T−1))", CLAUSE_2, Mark.IMPLIED
)
OPERATING = Rule(
    "kommod.operating", phrase("Operating costs"), "r11(opex × index × Kmain)", CLAUSE_2, Mark.IMPLIED, PER_MW
)
MEAN_PRICE = Rule(
    "kommod.mean_price",
    phrase("Mean day-ahead price of last month"),
    "r11(Σ price / hours with a price)",
    CLAUSE_8,
    Mark.STATED,
    PER_MWH,
)
REGIONAL_MEAN_PRICE = Rule(
    "kommod.regional_mean_price",
    phrase("Mean regional price of last month"),
    "r11(Σ price / hours of m−1)",
    CLAUSE_13,
    Mark.IMPLIED,
    PER_MWH,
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
METERED_UTILISATION = Rule(
    "kommod.metered_utilisation",
    phrase("An innovative turbine's utilisation last month"),
    "r11(Σ output / (installed × hours of m−1))",
    CLAUSE_11,
    Mark.ASSUMED,
    note=phrase("An hour with no reading counts as 0, as the text says."),
)
DAY_AHEAD_PROFIT = Rule(
    "kommod.day_ahead_profit",
    phrase("Expected day-ahead profit"),
    "r11(factor × mean price × utilisation × hours)",
    CLAUSE_1,
    Mark.IMPLIED,
    PER_MW,
)
BUILD_TIME = Rule("kommod.build_time", phrase("Build time, months"), "Np ∈ {24, 36}", CLAUSE_5, Mark.STATED)
CAPITAL_INDEX = Rule(
    "kommod.capital_index",
    phrase("Index of capital costs"),
    "Kidx = r11(CPI(Y) × … × CPI(year(u)−1) × P / 100)",
    CLAUSE_5,
    Mark.ASSUMED,
    note=phrase("u is Np months before the start; the index is 1 if that is before the selection year."),
)
INNOVATIVE_CAPITAL_INDEX = Rule(
    "kommod.innovative_capital_index",
    phrase("Index of an innovative turbine's capital costs"),
    "Kidx = r2(100 × CPI(January of Y) × … × CPI(u)) / 100",
    CLAUSE_5,
    Mark.ASSUMED,
    note=phrase("u is Np months before the earlier of the listed start and the moved one. The indices are monthly."),
)
NORM = Rule(
    "kommod.norm",
    phrase("Norm of return"),
    "НД = r11(1.14 × (1 + yield) / 1.085 − 1)",
    phrase("Regulation 19.3.1, 4.3.3"),
    Mark.STATED,
    note=phrase("The constants are in the text; the formula is that of Decree 238."),
)
MEAN_NORM = Rule(
    "kommod.mean_norm", phrase("Mean norm of return over the build time"), "M = r11(Σ НД / Np)", CLAUSE_6, Mark.ASSUMED
)
CARRY = Rule(
    "kommod.carry", phrase("Carry factor"), "Kcarry = r11((1 + НД(start)) × (1 + M)^(Np / 24))", CLAUSE_6, Mark.ASSUMED
)
INITIAL_CAPITAL = Rule(
    "kommod.initial_capital",
    phrase("Capital to recover, at month 13"),
    "R(13) = r11(capex / N × Kidx × Kcarry)",
    CLAUSE_4,
    Mark.ASSUMED,
    PER_MW,
)
UNRECOVERED = Rule(
    "kommod.unrecovered",
    phrase("Capital not yet recovered"),
    "R(n) = r11(R(n−1) × (1 + j) − A(n−1))",
    CLAUSE_4,
    Mark.ASSUMED,
    PER_MW,
)
ANNUITY = Rule(
    "kommod.annuity",
    phrase("Annuity"),
    "A(n) = r11(R(n) × j / (1 − (1 + j)^(n − 193))), j = НД / 12",
    CLAUSE_3,
    Mark.ASSUMED,
    PER_MW,
)
OWN_NEEDS = Rule("kommod.own_needs", phrase("Own needs factor"), "Kown ∈ {1.033, 1.069}", CLAUSE_11, Mark.STATED)
CAPITAL = Rule(
    "kommod.capital", phrase("Return of capital"), "r11(A(n) × Kown × Kdone)", CLAUSE_3, Mark.ASSUMED, PER_MW
)
PROFIT_TAX = Rule(
    "kommod.profit_tax",
    phrase("Profit tax"),
    "r11(max(0, A(n) − R(13) / Kcarry / 240) × t / (1 − t) × Kown × Kdone)",
    CLAUSE_9,
    Mark.ASSUMED,
    PER_MW,
)
PROPERTY_TAX = Rule(
    "kommod.property_tax",
    phrase("Property tax"),
    "r11(R(13) / Kcarry × (1 − (n − 1) / 240) × rate / 12 × Kown × Kdone)",
    CLAUSE_10,
    Mark.ASSUMED,
    PER_MW,
)
PRICE = Rule(
    "kommod.price",
    phrase("Price of capacity"),
    "r7(season × (operating + capital + profit tax + property tax − day-ahead profit))",
    CLAUSE_1,
    Mark.ASSUMED,
    PER_MW,
    note=phrase("The three capital terms are 0 in the first twelve months."),
)
FLOOR = Rule("kommod.floor", phrase("Price after the floor"), "max(10, price)", CLAUSE_14, Mark.STATED, PER_MW)
LOADED_PRICE = Rule(
    "capacity.loaded_price",
    phrase("Price as loaded by the operator"),
    "price",
    phrase("The contract"),
    Mark.STATED,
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
