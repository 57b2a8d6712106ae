"""A modernisation price as a live workbook. It follows `monthly_price`, step for step."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import IO

from django.utils.translation import gettext

from registries.formulas import MARK_TITLES
from registries.live.book import Calculated, Input, LiveBook, LiveSheet, calculated, how_to_use
from settlement.rules.capacity.price import capital, formulas, names
from settlement.rules.capacity.price.inputs import FIRST_CAPITAL_MONTH_NUMBER, Measure, PriceMonth
from settlement.rules.capacity.price.measures import CATEGORY_WEIGHTS, counts_in
from settlement.rules.capacity.price.monthly import monthly_price, needs_of
from settlement.rules.capacity.price.typical_costs import CostParts, cost_values
from settlement.rules.formula import Formula, Name
from settlement.rules.period import HOURS_A_DAY, day_of
from settlement.rules.trace import Rule, Trace


def write_price(file: IO[bytes], month: PriceMonth, captions: Sequence[str], *, shows_output: bool = True) -> None:
    """Without `shows_output`, metered utilisation is given as a number: last month's output was another owner's."""
    book = _PriceBook(month, captions, shows_output)
    book.fill()
    book.save(file)


class _PriceBook(LiveBook):
    def __init__(self, month: PriceMonth, captions: Sequence[str], shows_output: bool) -> None:
        super().__init__()
        self.month = month
        self.project = month.project
        self.shows_output = shows_output
        self.price = monthly_price(month)
        self.used_rules = {step.rule_key for step in self.price.steps}
        # Where utilisation is metered, the steps before that one read the contract's figure.
        is_metered = formulas.METERED_UTILISATION.key in self.used_rules
        self.before_metering = {"utilisation": "contract_utilisation" if is_metered else "utilisation"}
        columns = [
            (gettext("Step"), 58),
            (gettext("Name"), 22),
            (gettext("Value"), 22),
            (gettext("Unit"), 12),
            (gettext("In the portal"), 22),
            (gettext("Mark"), 18),
            (gettext("Source"), 48),
        ]
        self.steps = self.sheet(gettext("Price"), [*captions, how_to_use()], columns)

    def fill(self) -> None:
        self._inputs()
        self._completion()
        self._indices()
        self._operating()
        self._day_ahead_profit()
        if self.price.month_number < FIRST_CAPITAL_MONTH_NUMBER:
            for name in (names.CAPITAL, names.PROFIT_TAX, names.PROPERTY_TAX):
                self._input(name)
        else:
            self._initial_capital()
            self._repayment()
            for formula in (formulas.CAPITAL, formulas.PROFIT_TAX, formulas.PROPERTY_TAX):
                self._formula(formula)
        before_floor = next(step.value for step in self.price.steps if step.rule_key == formulas.PRICE.key)
        price = self._in_force(formulas.PRICE)
        self._row(price.title, calculated(price, name="price_before_floor"), price.unit, before_floor, price)
        self._formula(formulas.FLOOR, {"price": "price_before_floor"})

    def _in_force(self, formula: Formula) -> Formula:
        return formula.among(self.month.parameters.editions)

    def _row(self, title: str, cell: Input | Calculated, unit: str, value: Decimal, rule: Rule | None) -> None:
        standing = (str(MARK_TITLES[rule.mark]), gettext(rule.clause)) if rule else ()
        self.steps.add(gettext(title), cell.name, cell, gettext(unit) if unit else None, value, *standing)

    def _input(self, name: Name) -> None:
        value = self.price.values[name.key]
        self._row(name.title, Input(value, name.key), name.unit, value, None)

    def _derived(self, name: Name, formula: str, rule: Rule | None = None) -> None:
        self._row(name.title, Calculated(formula, name.key), name.unit, self.price.values[name.key], rule)

    def _formula(self, shipped: Formula, cells: Mapping[str, str] | None = None) -> None:
        formula = self._in_force(shipped)
        name = shipped.gives
        cell = calculated(formula, cells, name.key)
        self._row(formula.title, cell, name.unit, self.price.values[name.key], formula)

    def _inputs(self) -> None:
        capital.know_inputs(self.month, given := Trace())
        for name in names.before(names.MAIN_FACTOR):
            if name is not names.UTILISATION:
                self._input(name)
        value = given.values["utilisation"]
        cell = self.before_metering["utilisation"]
        self._row(names.UTILISATION.title, Input(value, cell), "", value, None)

    def _completion(self) -> None:
        self._input(names.MAIN_FACTOR)
        if "open_cost" not in self.price.values:
            self._input(names.COMPLETION)
            return
        measures = self._measures()
        all_cost = f"SUM({measures.filled('E')})"
        open_cost = f"SUMPRODUCT({measures.filled('E')},1-{measures.filled('D')})"
        if formulas.COST_CAP.key in self.used_rules:
            self._input(names.UNIT_CAP)
            self._formula(formulas.COST_CAP, self.before_metering)
            open_cost = f"MIN({open_cost},cost_cap)"
            all_cost = f"MIN({all_cost},cost_cap)"
        self._derived(names.OPEN_COST, open_cost)
        self._derived(names.ALL_COST, all_cost)
        if any(step.workings for step in self.price.steps if step.rule_key == formulas.COMPLETION.key):
            self._formula(formulas.COMPLETION, self.before_metering)
        else:
            self._input(names.COMPLETION)

    def _measures(self) -> LiveSheet:
        has_parts = formulas.TYPICAL_COST.key in self.used_rules
        headings = [
            gettext("Measure"),
            gettext(names.TYPICAL_COST.title),
            gettext("Weight"),
            gettext("Counts: 1 or 0"),
            gettext("Weighted cost"),
            *(gettext(name.title) for name in names.COST_PARTS if has_parts),
        ]
        sheet = self.sheet(gettext("Measures"), [], [(heading, 18) for heading in headings])
        for measure in self.project.measures:
            cost, parts = self._typical_cost(measure, sheet.next_row)
            weight = CATEGORY_WEIGHTS[measure.category]
            counts = int(counts_in(measure, self.month.period))
            weighted = Calculated(f"B{sheet.next_row}*C{sheet.next_row}", places=2)
            sheet.add(measure.code, cost, Input(weight), Input(counts), weighted, *parts)
        return sheet

    def _typical_cost(self, measure: Measure, row: int) -> tuple[Input | Calculated, list[Input]]:
        if not isinstance(measure.typical_cost, CostParts):
            return Input(measure.typical_cost), []
        values = cost_values(measure.typical_cost, self.project.start_year, self.month.zone)
        cells = {name.key: f"{column}{row}" for name, column in zip(names.COST_PARTS, "FGHIJKLMNOPQ", strict=True)}
        parts = [Input(values[name.key]) for name in names.COST_PARTS]
        return calculated(self._in_force(formulas.TYPICAL_COST), cells), parts

    def _indices(self) -> None:
        """Names each index `cpi_2021` or `cpi_2021_03`, and each year's norm `norm_2021`."""
        needs = needs_of(self.project, self.month.period)
        economy = self.month.economy
        columns = [(gettext("Series"), 40), (gettext("Period"), 12), (gettext("Per cent"), 14)]
        sheet = self.sheet(gettext("Indices"), [], [*columns, (gettext(names.NORM.title), 18)])
        for year in sorted(needs.cpi_years):
            sheet.add(gettext("CPI, December to December"), str(year), Input(economy.yearly_cpi[year], _cpi(year)))
        for month in sorted(needs.cpi_months):
            sheet.add(gettext("CPI, to the month before"), str(month), Input(economy.monthly_cpi[month], _cpi(month)))
        for year in sorted(needs.bond_yield_years):
            norm = calculated(self._in_force(formulas.NORM), {"bond_yield": f"(bond_yield_{year}/100)"}, f"norm_{year}")
            sheet.add(gettext("Bond yield"), str(year), Input(economy.bond_yield[year], f"bond_yield_{year}"), norm)

    def _operating(self) -> None:
        if formulas.OPERATING_INDEX.key not in self.used_rules:
            self._input(names.OPERATING)
            return
        years = range(self.project.selection_year, self.month.period.year)
        self._derived(names.OPERATING_INDEX, f"ROUND({_chained(years)},11)", formulas.OPERATING_INDEX)
        self._formula(formulas.OPERATING, self.before_metering)

    def _day_ahead_profit(self) -> None:
        if formulas.ENTERED_MEAN_PRICE.key in self.used_rules:
            self._input(names.MEAN_PRICE)
        else:
            hours = self._hourly_prices()
            self._derived(names.PRICES_SUM, f"SUM({hours})")
            self._derived(names.PRICED_HOURS, f"COUNT({hours})")
            is_own = formulas.MEAN_PRICE.key in self.used_rules
            self._formula(formulas.MEAN_PRICE if is_own else formulas.REGIONAL_MEAN_PRICE, self.before_metering)
        if formulas.METERED_UTILISATION.key in self.used_rules:
            if self.shows_output:
                self._input(names.OUTPUT)
                self._input(names.LAST_MONTH_INSTALLED)
                self._formula(formulas.METERED_UTILISATION, self.before_metering)
            else:
                self._input(names.UTILISATION)
        self._formula(formulas.DAY_AHEAD_PROFIT)

    def _hourly_prices(self) -> str:
        columns = [(gettext("Day"), 12), (gettext("Hour"), 8), (gettext("Price, RUB/MWh"), 18)]
        sheet = self.sheet(gettext("Hourly prices"), [], columns)
        for hour, price in enumerate(self.month.energy_prices.hourly):
            sheet.add(f"{day_of(self.month.period - 1, hour):%d.%m.%Y}", hour % HOURS_A_DAY, Input(price))
        return sheet.filled("C")

    def _initial_capital(self) -> None:
        years, months = capital.indexation_span(self.project)
        index = _chained(years)
        if months:
            index += f"*ROUND(100*{_chained(months)},2)/100"
        rule = formulas.INNOVATIVE_CAPITAL_INDEX if self.project.innovative else formulas.CAPITAL_INDEX
        self._derived(names.CAPITAL_INDEX, f"ROUND({index},11)", rule)
        self._derived(names.NORM_AT_START, f"norm_{self.project.supply.starts.year}")
        building = capital.building_years(self.project).items()
        self._derived(names.NORMS_SUM, "+".join(f"{count}*norm_{year}" for year, count in building))
        for formula in (formulas.MEAN_NORM, formulas.CARRY, formulas.INITIAL_CAPITAL):
            self._formula(formula)

    def _repayment(self) -> None:
        annuity = self._in_force(formulas.ANNUITY)
        unrecovered = self._in_force(formulas.UNRECOVERED)
        monthly = dict(zip("ABCD", (names.MONTH_NUMBER, names.NORM, names.UNRECOVERED, names.ANNUITY), strict=True))
        sheet = self.sheet(gettext("Repayment"), [], [(gettext(name.title), 22) for name in monthly.values()])
        opening = Calculated("initial_capital")
        for number in range(FIRST_CAPITAL_MONTH_NUMBER, self.price.month_number + 1):
            cells = {name.key: f"{column}{sheet.next_row}" for column, name in monthly.items()}
            norm = Calculated(f"norm_{capital.norm_year(self.project.supply.starts, number)}")
            sheet.add(number, norm, opening, calculated(annuity, cells))
            opening = calculated(unrecovered, cells)
        self._derived(names.UNRECOVERED, sheet.place("C", sheet.next_row - 1), unrecovered)
        self._derived(names.NORM, sheet.place("B", sheet.next_row - 1), self._in_force(formulas.NORM))
        self._formula(formulas.ANNUITY)


def _cpi(period: object) -> str:
    return f"cpi_{period}".replace("-", "_")


def _chained(periods: Iterable[object]) -> str:
    return "*".join(f"{_cpi(period)}/100" for period in periods) or "1"
