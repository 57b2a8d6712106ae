"""The values that the price's formulas may use, in the order in which the calculation comes to know them."""

from settlement.rules.formula import Name
from settlement.rules.messages import phrase

RUB = phrase("RUB")
MW = phrase("MW")
PER_MW = phrase("RUB/MW")
PER_MWH = phrase("RUB/MWh")

MONTH_NUMBER = Name("month_number", phrase("Number of the month of supply"), "n", "n")
HOURS = Name("hours", phrase("Hours in the month"), "H", "Ч")
LAST_MONTH_HOURS = Name("last_month_hours", phrase("Hours in last month"), "H_last", "Ч_пред")
INSTALLED = Name("installed", phrase("Installed capacity"), "N", "N", MW)
CAPEX = Name("capex", phrase("Capital costs in the contract"), "CAPEX", "КЗ", RUB)
OPEX = Name("opex", phrase("Operating costs in the contract"), "OPEX", "ЭЗ", PER_MW)
DAY_AHEAD_FACTOR = Name("day_ahead_factor", phrase("Day-ahead profit factor"), "K_da", "К_рсв")
UTILISATION = Name("utilisation", phrase("Utilisation (КИУМ)"), "U", "КИУМ")
BUILD_MONTHS = Name("build_months", phrase("Build time, months"), "Np", "Np")
OWN_NEEDS = Name("own_needs", phrase("Own needs factor"), "K_own", "К_сн")
SEASON = Name("season", phrase("Seasonal factor"), "K_season", "К_сез")
PROFIT_TAX_RATE = Name("profit_tax_rate", phrase("Profit tax rate"), "t_profit", "С_приб")
PROPERTY_TAX_RATE = Name("property_tax_rate", phrase("Property tax rate"), "t_property", "С_им")

MAIN_FACTOR = Name("main_factor", phrase("Main measures factor"), "K_main", "К_осн")
UNIT_CAP = Name("unit_cap", phrase("Cap on the cost of a megawatt"), "W_unit", "W_уд", PER_MW)
COST_CAP = Name("cost_cap", phrase("Cap on the cost of the measures"), "W_cap", "W_пред", RUB)
OPEN_COST = Name("open_cost", phrase("Weighted cost of the measures that do not count yet"), "W_open", "W_невып", RUB)
ALL_COST = Name("all_cost", phrase("Weighted cost of all the measures"), "W_all", "W_все", RUB)
COMPLETION = Name("completion", phrase("Completion factor"), "K_done", "К_вып")
OPERATING_INDEX = Name("operating_index", phrase("Index of operating costs"), "I_op", "И_экспл")
OPERATING = Name("operating", phrase("Operating costs"), "C_op", "З_экспл", PER_MW)
PRICES_SUM = Name("prices_sum", phrase("Sum of last month's hourly prices"), "Σλ", "Σλ", PER_MWH)
PRICED_HOURS = Name("priced_hours", phrase("Last month's hours that have a price"), "H_priced", "Ч_цен")
MEAN_PRICE = Name("mean_price", phrase("Mean day-ahead price of last month"), "P_mean", "Ц_ср", PER_MWH)
OUTPUT = Name("output", phrase("Last month's metered output"), "E", "Э", phrase("MWh"))
LAST_MONTH_INSTALLED = Name("last_month_installed", phrase("Installed capacity last month"), "N_last", "N_пред", MW)
DAY_AHEAD_PROFIT = Name("day_ahead_profit", phrase("Expected day-ahead profit"), "D", "П_рсв", PER_MW)
CAPITAL_INDEX = Name("capital_index", phrase("Index of capital costs"), "K_idx", "К_инд")
NORM_AT_START = Name("norm_at_start", phrase("Norm of return in the year when supply starts"), "NR_start", "НД_нач")
NORMS_SUM = Name("norms_sum", phrase("Sum of the norms of return over the months of building"), "ΣNR", "ΣНД")
MEAN_NORM = Name("mean_norm", phrase("Mean norm of return over the build time"), "NR_mean", "НД_ср")
CARRY = Name("carry", phrase("Carry factor"), "K_carry", "К_прив")
INITIAL_CAPITAL = Name("initial_capital", phrase("Capital to recover, at month 13"), "R_13", "R_13", PER_MW)
UNRECOVERED = Name("unrecovered", phrase("Capital not yet recovered"), "R", "R", PER_MW)
NORM = Name("norm", phrase("Norm of return"), "NR", "НД")
ANNUITY = Name("annuity", phrase("Annuity"), "A", "A", PER_MW)
CAPITAL = Name("capital", phrase("Return of capital"), "C_cap", "З_кап", PER_MW)
PROFIT_TAX = Name("profit_tax", phrase("Profit tax"), "T_profit", "Н_приб", PER_MW)
PROPERTY_TAX = Name("property_tax", phrase("Property tax"), "T_property", "Н_им", PER_MW)
PRICE = Name("price", phrase("Price of capacity"), "P", "Ц", PER_MW)

# Every name above. A formula may use those that come before its own result.
_IN_ORDER = tuple(name for name in globals().values() if isinstance(name, Name))


def before(name: Name) -> tuple[Name, ...]:
    return _IN_ORDER[: _IN_ORDER.index(name)]


def through(name: Name) -> tuple[Name, ...]:
    return (*before(name), name)


# The norm of each year, and the cost of each measure, are small calculations of their own.
BOND_YIELD = Name("bond_yield", phrase("The year's bond yield, as a fraction"), "Y", "ДГО")
TYPICAL_COST = Name("typical_cost", phrase("A measure's typical cost"), "W", "W", RUB)
COST_PARTS = (
    Name("unit_cost", phrase("Cost of a unit of size"), "a", "a", RUB),
    Name("size", phrase("Size of the equipment"), "x", "x"),
    Name("fixed_cost", phrase("Fixed cost"), "b", "b", RUB),
    Name("equipment_share", phrase("Share of equipment"), "d_equip", "д_об"),
    Name("works_share", phrase("Share of works"), "d_works", "д_смр"),
    Name("other_share", phrase("Share of other costs"), "d_other", "д_пр"),
    Name("transport", phrase("Transport factor"), "K_transport", "К_тр"),
    Name("seismic", phrase("Seismic factor"), "K_seismic", "К_сейсм"),
    Name("temperature", phrase("Temperature factor"), "K_temp", "К_темп"),
    Name("equipment_index", phrase("Index of equipment"), "I_equip", "И_об"),
    Name("works_index", phrase("Index of works"), "I_works", "И_смр"),
    Name("other_index", phrase("Index of other costs"), "I_other", "И_пр"),
)
