"""The input tables by area, in the order in which a market fills them in, each with what it is for."""

from collections.abc import Mapping
from dataclasses import dataclass

from settlement.intake.schema import TABLES, HourlyTable, Table
from settlement.rules.messages import Message, phrase, say


@dataclass(frozen=True)
class _Area:
    title: str
    purposes: Mapping[str, str]  # by table


_AREAS = (
    _Area(
        phrase("The register"),
        {
            "participants": phrase("Every company on the market, with its details for papers and payments."),
            "stations": phrase("Power stations and their owners."),
            "gtps": phrase("Groups of delivery points: where each company generates or consumes."),
            "transfers": phrase("A new owner of a ГТП, from a month on."),
            "ratings": phrase("New installed capacity, from a month on."),
            "metering_points": phrase("Which ГТП each measuring point counts in, for metering in АТС's layout 80020."),
            "reorganisations": phrase("Companies that have merged into others."),
            "listings": phrase("Who is on each of a month's lists. With no rows, nobody is."),
        },
    ),
    _Area(
        phrase("Capacity"),
        {
            "supplies": phrase("Which generation ГТП sells under which mechanism, and in which months."),
            "contracts": phrase("A contract for each supply and each company that buys in its price zone."),
            "peaks": phrase("Each buyer ГТП's peak in a month, which decides its share."),
            "zone_peaks": phrase(
                "A zone's total peak, for a company that checks its own bills and knows no other peaks."
            ),
            "free_flow_peaks": phrase("The parts of a peak, for a ГТП that lies in several free-flow zones."),
            "capacity_volumes": phrase("What each supply owed, was attested for and delivered in a month."),
            "capacity_prices": phrase(
                "Each supply's price in a month. For modernisation, only an official price that replaces ours."
            ),
            "capacity_commitments": phrase(
                "MW that an auction unit owes under regulated and free contracts. They are not billed here."
            ),
            "price_parameters": phrase("Figures printed beside a loaded price. They enter no calculation."),
            "exit_sums": phrase("What a seller owes for withdrawing from a supply, or for shortening it."),
        },
    ),
    _Area(
        phrase("The modernisation price"),
        {
            "kommod_projects": phrase("The figures of each modernisation project, from its selection."),
            "kommod_measures": phrase("Each project's measures. At least one is a main measure."),
            "kommod_cost_parts": phrase(
                "What a measure's typical cost is built from, if the cost itself is not given."
            ),
            "kommod_cost_caps": phrase("Caps on capital costs a MW."),
            "cpi": phrase("Consumer price indices, from the year of selection on. Rosstat's workbook loads as it is."),
            "bond_yields": phrase("The mean yield of long government bonds in each year."),
            "seasonal_factors": phrase("How a year's price is spread over its months, in each price zone."),
            "day_ahead_prices": phrase(
                "Hourly day-ahead prices at a generation ГТП. A month's price reads those of the month before."
            ),
            "regional_prices": phrase(
                "Hourly loss-purchase prices, which stand in for day-ahead prices until a unit is attested."
            ),
            "mean_prices": phrase("The mean price of a month that has no hourly prices at all."),
            "official_components": phrase(
                "An official price report's figures, to find where ours differ. They change no amount."
            ),
        },
    ),
    _Area(
        phrase("Bilateral contracts"),
        {
            "bilateral_contracts": phrase("Registered contracts in non-price zones."),
            "bilateral_terms": phrase("The limit and the price for each contract, station and month of its term."),
            "bilateral_packages": phrase("The agreed shares of hydro and thermal energy in a package of contracts."),
            "price_notices": phrase("The monthly prices of contracts with price variant 2."),
            "tariffs": phrase("Each station's tariff in a month. A contract's price may be at most twice that."),
            "price_ceilings": phrase("The highest price that a contract in a non-price zone may have."),
            "forecast_balance": phrase("The month's forecast for every station and consumer of a non-price zone."),
            "station_hours": phrase("Every hour of each contract's stations."),
            "consumption_hours": phrase("Every hour of each consumer in the zone's forecast balance."),
        },
    ),
    _Area(
        phrase("Energy"),
        {
            "positions": phrase(
                "What each company sold or bought, for each advance and for the month. The matrices are built from it."
            ),
            "energy_contracts": phrase(
                "The numbers of each company's contracts of purchase and of commission with ЦФР."
            ),
            "single_buyer_supplies": phrase(
                "What each seller supplies to the single buyer (ЕЗ), for each advance and for the month."
            ),
            "zone_contracts": phrase("The numbers and dates of four-party capacity contracts and of those for the ЕЗ."),
        },
    ),
    _Area(
        phrase("Monthly reports"),
        {
            "monthly_volumes": phrase("Production and consumption, for the monthly results (appendix 9)."),
            "monthly_results": phrase("Rows of appendix 9 for contracts that are not settled here."),
            "zone_costs": phrase("A price zone's costs of capacity that is not settled here, for appendix 154."),
            "unregulated_peaks": phrase(
                "The unregulated part of a guaranteeing supplier's peak, for its weighted price."
            ),
            "auction_imbalances": phrase("A ГТП's part of the auction's excess, for the weighted price."),
        },
    ),
    _Area(
        phrase("Lost revenue"),
        {
            "generation_hours": phrase(
                "A generation ГТП's hourly plan and deviations. An innovative turbine's price reads its metered output."
            ),
            "bids": phrase("The steps of each hour's day-ahead bid."),
            "imbalances": phrase("A ГТП's share of a month's imbalances."),
            "state_regulation": phrase("Times of second-stage state regulation, which an estimate leaves out."),
        },
    ),
    _Area(
        phrase("Rates, days and rules"),
        {
            "key_rate": phrase("The Bank of Russia's key rate, for late fees. Its own file loads as it is."),
            "calendar": phrase("Corrections to the built-in production calendar."),
            "parameters": phrase("New values of VAT, the fines' rates and other parameters, from a date."),
            "rule_editions": phrase("Formulas that replace ours, from a month on."),
        },
    ),
)
_AREA_OF = {name: area for area in _AREAS for name in area.purposes}


def tables_by_area() -> list[Table | HourlyTable]:
    return [TABLES[name] for name in _AREA_OF | TABLES if name in TABLES]


def area_of(table: Table | HourlyTable) -> Message:
    return say(_AREA_OF[table.name].title) if table.name in _AREA_OF else say("Other tables")


def purpose_of(table: Table | HourlyTable) -> Message | None:
    return say(_AREA_OF[table.name].purposes[table.name]) if table.name in _AREA_OF else None
