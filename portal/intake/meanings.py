"""What each column of an input table holds, and what a blank in it means."""

from dataclasses import dataclass

from settlement.intake.blocks import Field
from settlement.intake.fields import fields_of
from settlement.intake.kinds import YES_OR_NO
from settlement.intake.schema import HourlyTable, Table
from settlement.intake.templates import ColumnWords
from settlement.rules.messages import Message, phrase, say


@dataclass(frozen=True)
class _Meaning:
    what: str
    blank: str = ""


_NOT_PRINTED = phrase("Papers leave it out.")
_OF_THE_ZONE = phrase("The total is the whole price zone's.")
_NOT_KNOWN = phrase("Not known: whatever needs it says so.")

# By `table.column`, or by a column's name alone wherever it means the same. Several keys are parted by spaces.
_MEANINGS = {
    "period": _Meaning(phrase("The month that the row is about.")),
    "date": _Meaning(phrase("The day.")),
    "hour": _Meaning(phrase("The hour, in Moscow time.")),
    "gtp": _Meaning(phrase("The ГТП's code, as in the table gtps.")),
    "participant": _Meaning(phrase("The company's code, as in the table participants.")),
    "buyer": _Meaning(phrase("The code of the company that buys, not of its ГТП.")),
    "seller": _Meaning(phrase("The code of the company that sells.")),
    "station": _Meaning(phrase("The station's code, as in the table stations.")),
    "mechanism": _Meaning(phrase("The kind of contract under which the capacity is sold.")),
    "zone": _Meaning(phrase("Price zone 1 (Europe and the Urals), price zone 2 (Siberia), or a non-price zone.")),
    "region": _Meaning(phrase("The region, numbered as the tax service does: 76 is Yaroslavl, which ОКАТО calls 78.")),
    "since": _Meaning(phrase("The first month in which the row holds.")),
    "number contract": _Meaning(phrase("The contract's number, as papers print it.")),
    "signed_on": _Meaning(phrase("The day on which the contract was signed.")),
    "starts": _Meaning(phrase("The first month of supply.")),
    "ends": _Meaning(phrase("The last month of supply.")),
    "basis parameters.reason": _Meaning(phrase("The paper or the decision that the figure comes from.")),
    "state_regulation.basis": _Meaning(phrase("The paper or the decision that the figure comes from."), _NOT_PRINTED),
    "fuel": _Meaning(phrase("The unit's main fuel.")),
    "innovative": _Meaning(phrase("Whether the project has an innovative gas turbine.")),
    "planned_mw": _Meaning(
        phrase("The planned peak. Advances are shared by it."), phrase("Not known yet: advances wait for it.")
    ),
    "actual_mw": _Meaning(
        phrase("The actual peak. The final is shared by it."), phrase("Not known yet: the final waits for it.")
    ),
    "free_flow_zone": _Meaning(phrase("The free-flow zone's code.")),
    "participants.code": _Meaning(phrase("The company's code on the market. Other tables name it by this.")),
    "participants.name": _Meaning(phrase("The company's name, as papers print it.")),
    "participants.grid_company": _Meaning(
        phrase("Whether it is the grid company, whose peak counts only in the auction.")
    ),
    "participants.inn": _Meaning(
        phrase("The taxpayer number. Only branches, each with its own КПП, may share one."),
        phrase("Payments and invoices wait for it."),
    ),
    "participants.kpp": _Meaning(
        phrase("The code of tax registration, of 9 characters."), phrase("Invoices wait for it.")
    ),
    "participants.address": _Meaning(phrase("The registered address, for invoices."), phrase("Invoices wait for it.")),
    "participants.ogrn": _Meaning(phrase("The state registration number, for acts."), _NOT_PRINTED),
    "participants.okpo": _Meaning(phrase("The statistical code, of 8 or 10 digits."), _NOT_PRINTED),
    "participants.phone participants.email": _Meaning(phrase("How to reach the company."), _NOT_PRINTED),
    "participants.bank": _Meaning(phrase("The bank that keeps its trading account."), phrase("Payments wait for it.")),
    "participants.bik": _Meaning(phrase("The bank's code, of 9 digits."), phrase("Payments wait for it.")),
    "participants.account": _Meaning(
        phrase("Its trading account, of 20 digits. Format the column as text."), phrase("Payments wait for it.")
    ),
    "participants.correspondent_account": _Meaning(
        phrase("The bank's account at the Bank of Russia, of 20 digits."), _NOT_PRINTED
    ),
    "participants.bank_city": _Meaning(phrase("The bank's city, for payment orders."), _NOT_PRINTED),
    "participants.edo_id": _Meaning(phrase("Its id with an operator of electronic documents."), _NOT_PRINTED),
    "participants.signer_name participants.signer_position": _Meaning(
        phrase("Who signs its invoices and acts."), _NOT_PRINTED
    ),
    "stations.code": _Meaning(phrase("The station's code. Other tables name it by this.")),
    "stations.name": _Meaning(phrase("The station's name, as papers print it.")),
    "stations.type": _Meaning(phrase("What the station runs on.")),
    "gtps.code": _Meaning(phrase("The ГТП's code. Other tables name it by this.")),
    "gtps.kind": _Meaning(phrase("What the ГТП does. Consumption and export ГТП buy capacity.")),
    "gtps.station": _Meaning(
        phrase("The station's code, as in the table stations."), phrase("It is part of no station.")
    ),
    "gtps.installed_mw": _Meaning(
        phrase("The installed capacity of a generation ГТП."), phrase("Allowed unless the ГТП generates.")
    ),
    "gtps.free_flow_zone": _Meaning(
        phrase("The free-flow zone's code."), phrase("It pays for no supply that is charged to a free-flow zone.")
    ),
    "gtps.guaranteeing_supplier": _Meaning(
        phrase("Whether it is a guaranteeing supplier's, which gets a weighted price.")
    ),
    "gtps.trades_from": _Meaning(phrase("The first day on which it trades."), phrase("It has always traded.")),
    "gtps.trades_until": _Meaning(phrase("The last day on which it trades."), phrase("It has no end.")),
    "transfers.participant": _Meaning(phrase("The new owner's code.")),
    "ratings.installed_mw": _Meaning(phrase("The installed capacity from that month on.")),
    "ratings.mechanism": _Meaning(
        phrase("The supply whose capacity changes."), phrase("The ГТП's own capacity changes.")
    ),
    "reorganisations.successor": _Meaning(phrase("The code of the company that it merged into.")),
    "reorganisations.completed_on": _Meaning(phrase("The day on which the merger was completed.")),
    "listings.list": _Meaning(
        phrase("46а: gets no advances. 113г: bankrupt, so no VAT. 46: a debtor. 45: has only consumption ГТП.")
    ),
    "supplies.installed_mw": _Meaning(phrase("The installed capacity named in the supply's contracts.")),
    "supplies.attested_from": _Meaning(
        phrase("The first month in which the unit is attested."),
        phrase(
            "A modernised unit is not attested yet: it earns nothing, and is fined. Any other unit is "
            "attested from the start."
        ),
    ),
    "supplies.trading_from": _Meaning(
        phrase("The first month in which the unit may trade."),
        phrase(
            "A modernised unit may not trade yet: it earns nothing, and is fined. Any other unit trades from the start."
        ),
    ),
    "supplies.modernised": _Meaning(
        phrase("For ДПМ only: the object is marked as modernised, so its first two months have no advances.")
    ),
    "supplies.charged_region": _Meaning(
        phrase("For forced generation only: the region whose buyers pay."), phrase("The whole price zone pays.")
    ),
    "supplies.charged_free_flow_zone": _Meaning(
        phrase("For forced generation only: the free-flow zone whose buyers pay."), phrase("The whole price zone pays.")
    ),
    "contracts.since": _Meaning(
        phrase("The month from which this number replaces the earlier one."),
        phrase("It is the first contract, or corrects the stored one."),
    ),
    "zone_peaks.planned_mw zone_peaks.actual_mw": _Meaning(
        phrase("The sum of all buyers' peaks in the price zone, without the grid company's."),
        phrase("Shares are taken of the loaded peaks alone."),
    ),
    "zone_peaks.region": _Meaning(
        phrase("The region whose buyers the total is of, for a supply charged to it."), _OF_THE_ZONE
    ),
    "zone_peaks.free_flow_zone": _Meaning(
        phrase("The free-flow zone whose buyers the total is of, for a supply charged to it."), _OF_THE_ZONE
    ),
    "zone_peaks.planned_with_grid_mw zone_peaks.actual_with_grid_mw": _Meaning(
        phrase("The total with the grid company's peak, by which the auction is shared."),
        phrase("The auction is shared by the same total as the rest."),
    ),
    "capacity_volumes.obligation_mw": _Meaning(phrase("What the contracts oblige the unit to deliver.")),
    "capacity_volumes.limit_mw": _Meaning(
        phrase("The most that it may deliver, as attested. What this lacks of the obligation is fined.")
    ),
    "capacity_volumes.delivered_mw": _Meaning(
        phrase("What it delivered, as the system operator reports."), phrase("Not known yet: the final waits for it.")
    ),
    "capacity_volumes.unreadiness_mw": _Meaning(
        phrase("The system operator's measure of unreadiness. Write 0 if there was none."),
        phrase("Not known yet: the final waits for it."),
    ),
    "capacity_volumes.corrected_limit_mw": _Meaning(
        phrase("The limit, if it was corrected during the month."), phrase("It was not corrected.")
    ),
    "capacity_volumes.corrected_on": _Meaning(
        phrase("The day on which the limit was corrected."), phrase("It was not corrected.")
    ),
    "capacity_volumes.installed_mw": _Meaning(
        phrase("The system operator's installed capacity, for an innovative turbine's utilisation."),
        phrase("The register's is used."),
    ),
    "capacity_volumes.corrected_by_board": _Meaning(
        phrase("Whether a Board decision corrected the limit. ДПМ advances ignore a late one."),
        phrase("Yes, with a warning."),
    ),
    "capacity_prices.price": _Meaning(phrase("The price of a MW for the month, without VAT.")),
    "capacity_commitments.kind": _Meaning(phrase("Whether the contract is regulated or free.")),
    "capacity_commitments.mw": _Meaning(phrase("The MW owed under that contract.")),
    "price_parameters.name": _Meaning(phrase("The figure's name, as the price report prints it.")),
    "price_parameters.value official_components.value": _Meaning(phrase("The figure itself.")),
    "price_parameters.unit": _Meaning(phrase("Its unit."), _NOT_PRINTED),
    "exit_sums.kind": _Meaning(phrase("Whether the seller withdraws, or shortens the term.")),
    "exit_sums.total_rub": _Meaning(phrase("The whole sum. It is spread over the buyers by their shares.")),
    "kommod_projects.selection_year": _Meaning(
        phrase("The year in which the project was selected. Its costs are indexed from then.")
    ),
    "kommod_projects.long_build": _Meaning(
        phrase("Whether a gas project takes 36 months to build, as coal does, and not 24.")
    ),
    "kommod_projects.capex_rub": _Meaning(phrase("The project's capital costs in its bid.")),
    "kommod_projects.opex_rub_per_mw": _Meaning(
        phrase("The operating costs of a MW for a month, in its bid."), phrase("The price has no operating costs.")
    ),
    "kommod_projects.day_ahead_factor": _Meaning(
        phrase("The share of day-ahead sales that is expected as profit, from 0 to 1.")
    ),
    "kommod_projects.utilisation": _Meaning(phrase("The share of the time for which the unit runs, from 0 to 1.")),
    "kommod_projects.listed_start": _Meaning(
        phrase("The start of supply in the government's list, if it was since moved."), phrase("It was not moved.")
    ),
    "kommod_measures.code kommod_cost_parts.code": _Meaning(phrase("The measure's code within its project.")),
    "kommod_measures.main": _Meaning(
        phrase("Whether it is a main measure. Until one is confirmed, the price has no capital part.")
    ),
    "kommod_measures.category": _Meaning(phrase("1, 2 or 3. The cost of categories 1 and 2 counts 1.2 times.")),
    "kommod_measures.typical_cost_rub": _Meaning(
        phrase("The measure's typical capital cost."), phrase("It is worked out from kommod_cost_parts.")
    ),
    "kommod_measures.confirmed_on": _Meaning(
        phrase("The day on which the Council confirmed that it is done."),
        phrase("Not confirmed yet, which lowers the price. A stored date stays."),
    ),
    "kommod_cost_parts.item": _Meaning(phrase("The measure's item in appendix 4 to Regulation 19.3.1.")),
    "kommod_cost_parts.rub_per_unit": _Meaning(phrase("The typical cost of one unit of the measure's size.")),
    "kommod_cost_parts.size": _Meaning(phrase("The measure's size, in its own units.")),
    "kommod_cost_parts.fixed_rub": _Meaning(phrase("The part of the cost that does not depend on the size.")),
    "kommod_cost_parts.equipment_share kommod_cost_parts.works_share kommod_cost_parts.other_share": _Meaning(
        phrase("This kind of cost as a share of the whole, from 0 to 1.")
    ),
    "kommod_cost_parts.temperature": _Meaning(phrase("The factor for the site's climate.")),
    "kommod_cost_parts.seismic": _Meaning(
        phrase("The factor for the site's seismic risk."), phrase("Allowed if the item does not use it.")
    ),
    "kommod_cost_parts.transport": _Meaning(
        phrase("The factor for carrying the equipment."), phrase("1.06 or 1.03, by the item and the price zone.")
    ),
    "kommod_cost_parts.equipment_index kommod_cost_parts.works_index kommod_cost_parts.other_index": _Meaning(
        phrase("The index for this kind of cost."), phrase("Allowed if supply starts before 2025.")
    ),
    "kommod_cost_caps.year": _Meaning(phrase("The year in which supply starts.")),
    "kommod_cost_caps.above_mw": _Meaning(phrase("The cap holds for units larger than this, up to the next row's.")),
    "kommod_cost_caps.cap_rub_per_mw": _Meaning(phrase("The most that a MW may cost.")),
    "cpi.to_previous_month": _Meaning(
        phrase("Prices against the month before, such as 100.86. Only an innovative turbine needs it."), _NOT_KNOWN
    ),
    "cpi.to_previous_december": _Meaning(
        phrase("Prices against the December before, such as 107.42. Only December's row is read."), _NOT_KNOWN
    ),
    "bond_yields.year": _Meaning(phrase("The year that the yield is for.")),
    "bond_yields.percent key_rate.percent": _Meaning(phrase("Per cent a year: 8.5, not 0.085.")),
    "seasonal_factors.factor": _Meaning(phrase("The month's factor. A year's twelve add up to about 12.")),
    "day_ahead_prices.price regional_prices.price": _Meaning(phrase("The hour's price, without VAT."), _NOT_KNOWN),
    "mean_prices.price": _Meaning(phrase("The month's mean price, without VAT.")),
    "official_components.component": _Meaning(phrase("A name that the price's formulas use, or its title.")),
    "bilateral_contracts.buyer_gtp": _Meaning(
        phrase("The consumption or export ГТП that buys. Its owner is the buyer.")
    ),
    "bilateral_contracts.priority": _Meaning(
        phrase("The order in which a buyer's contracts are served. 1 goes first.")
    ),
    "bilateral_contracts.price_variant": _Meaning(
        phrase("1: the price is in the contract. 2: it is notified each month.")
    ),
    "bilateral_contracts.package": _Meaning(
        phrase("The number of its package of hydro and thermal contracts."), phrase("It is in no package.")
    ),
    "bilateral_contracts.other_export_gtps": _Meaning(
        phrase("The other export ГТП of the buyer's group, parted by spaces."), phrase("There are none.")
    ),
    "bilateral_terms.limit_mwh": _Meaning(
        phrase("The most that the station may deliver under the contract in the month.")
    ),
    "bilateral_terms.price price_notices.price tariffs.price price_ceilings.price": _Meaning(
        phrase("The price of a MWh, without VAT.")
    ),
    "bilateral_packages.package": _Meaning(phrase("The package's number, as its contracts give it.")),
    "bilateral_packages.hydro_percent": _Meaning(phrase("The share of hydro energy, in per cent.")),
    "bilateral_packages.thermal_percent": _Meaning(
        phrase("The share of thermal energy, in per cent."), phrase("The rest of 100.")
    ),
    "price_notices.notified_on": _Meaning(
        phrase("The day on which the price was notified."), phrase("It counts as in time.")
    ),
    "forecast_balance.code": _Meaning(phrase("A station's code, or that of a consumption, export or import ГТП.")),
    "forecast_balance.mwh": _Meaning(phrase("The forecast for the month. A station's is net of its own needs.")),
    "station_hours.dispatch_mwh": _Meaning(phrase("The output that the dispatcher planned."), _NOT_KNOWN),
    "station_hours.planned_own_use_mwh": _Meaning(phrase("What the station planned to use itself."), _NOT_KNOWN),
    "station_hours.actual_mwh generation_hours.metered_mwh": _Meaning(phrase("The metered output."), _NOT_KNOWN),
    "station_hours.actual_own_use_mwh": _Meaning(phrase("What the station used itself."), _NOT_KNOWN),
    "metering_points.point": _Meaning(phrase("The point's code in the metering files. Format the column as text.")),
    "metering_points.sign": _Meaning(
        phrase("1 adds the point's energy to the ГТП's, and -1 subtracts it."), phrase("The energy is added.")
    ),
    "consumption_hours.actual_mwh": _Meaning(phrase("The metered consumption."), _NOT_KNOWN),
    "positions.stage single_buyer_supplies.stage": _Meaning(
        phrase("Which payment the position is for: an advance, or the whole month.")
    ),
    "positions.territory energy_contracts.territory": _Meaning(
        phrase("The price zones together, the Far East, or one non-price zone.")
    ),
    "positions.sector energy_contracts.sector": _Meaning(phrase("The market in which the energy was traded.")),
    "energy_contracts.side": _Meaning(phrase("buy for a contract of purchase, sell for a contract of commission.")),
    "positions.side": _Meaning(phrase("Whether the company sold or bought.")),
    "positions.volume_kwh single_buyer_supplies.volume_kwh": _Meaning(
        phrase("The energy. Zero, with a cost of zero, withdraws the position.")
    ),
    "positions.cost_rub single_buyer_supplies.cost_rub": _Meaning(phrase("Its cost, with VAT.")),
    "positions.capacity_cost_rub": _Meaning(
        phrase("In a non-price zone, the cost of capacity, with VAT. It is billed if zone_capacity_billed is 1."),
        _NOT_PRINTED,
    ),
    "positions.capacity_mw": _Meaning(phrase("The capacity that has that cost."), _NOT_PRINTED),
    "single_buyer_supplies.territory zone_contracts.territory": _Meaning(phrase("The non-price zone.")),
    "zone_contracts.market": _Meaning(phrase("Four-party capacity, or energy for the single buyer.")),
    "zone_contracts.starts": _Meaning(phrase("The first month under this number. A later row replaces it.")),
    "monthly_volumes.full_planned_kwh": _Meaning(phrase("The ГТП's whole planned volume.")),
    "monthly_volumes.block_station_kwh": _Meaning(
        phrase("The part that the consumer's own block stations cover."), _NOT_PRINTED
    ),
    "monthly_volumes.planned_kwh": _Meaning(phrase("The planned consumption."), _NOT_PRINTED),
    "monthly_volumes.losses_kwh": _Meaning(phrase("The planned load losses."), _NOT_PRINTED),
    "monthly_volumes.deviation_kwh": _Meaning(phrase("The deviations from the plan, with their sign.")),
    "monthly_volumes.actual_kwh": _Meaning(phrase("The metered volume.")),
    "monthly_results.section": _Meaning(phrase("The section of appendix 9. It decides which figures the row has.")),
    (
        "monthly_results.contract monthly_results.signed_on monthly_results.place monthly_results.energy_kwh "
        "monthly_results.actual_kwh monthly_results.capacity_mw monthly_results.price "
        "monthly_results.cost_rub"
    ): _Meaning(
        phrase("Printed in the section's column of this name. Money is without VAT."),
        phrase("The section has no such column."),
    ),
    "zone_costs.component": _Meaning(phrase("The row of appendix 154 that the cost belongs to.")),
    "zone_costs.planned_rub": _Meaning(phrase("The zone's planned cost.")),
    "zone_costs.actual_rub": _Meaning(phrase("The zone's actual cost."), phrase("The planned one stands.")),
    "unregulated_peaks.unregulated_mw": _Meaning(
        phrase("The part of the peak that no regulated contract for households covers.")
    ),
    "auction_imbalances.excess_rub": _Meaning(
        phrase("The ГТП's part of what the auction's buyers owe above its sellers' claims.")
    ),
    "generation_hours.regulated_mwh": _Meaning(phrase("What it owes under regulated contracts."), _NOT_KNOWN),
    "generation_hours.planned_mwh": _Meaning(phrase("Its output in the day-ahead schedule."), _NOT_KNOWN),
    "generation_hours.own_down_mwh generation_hours.own_up_mwh": _Meaning(
        phrase("The deviation from the schedule on its own initiative."), _NOT_KNOWN
    ),
    "generation_hours.own_down_cost_rub": _Meaning(
        phrase("What it paid in balancing for its own shortfall."), _NOT_KNOWN
    ),
    "generation_hours.sold_rub generation_hours.bought_rub": _Meaning(
        phrase("The hour's day-ahead amount, as it was settled."), phrase("It is worked out from the price.")
    ),
    "bids.price": _Meaning(
        phrase("The step's price. A price-taking step has 0."), phrase("With a blank volume, the hour has no bid.")
    ),
    "bids.up_to_mwh": _Meaning(
        phrase("The volume of this step and all those below it."), phrase("With a blank price, the hour has no bid.")
    ),
    "imbalances.day_ahead_rub": _Meaning(
        phrase("The day-ahead imbalance. Above zero when it is paid to the company."), _NOT_KNOWN
    ),
    "imbalances.balancing_rub": _Meaning(
        phrase("The balancing imbalance. Above zero when it is charged to the company."), _NOT_KNOWN
    ),
    "state_regulation.starts_on": _Meaning(phrase("The day on which it began.")),
    "state_regulation.first_hour": _Meaning(
        phrase("Its first hour on that day, from 0 to 23."), phrase("From the day's start.")
    ),
    "state_regulation.ends_on": _Meaning(phrase("The day on which it ended."), phrase("It is still in force.")),
    "state_regulation.last_hour": _Meaning(
        phrase("Its last hour on that day, from 0 to 23."), phrase("To the day's end.")
    ),
    "key_rate.date parameters.valid_from": _Meaning(phrase("The day from which it holds, until the next row's.")),
    "calendar.working": _Meaning(phrase("Whether the day is a working day.")),
    "parameters.key": _Meaning(phrase("The parameter's key, as Rules and parameters shows it.")),
    "parameters.value": _Meaning(phrase("Its new value. A rate is a fraction: 0.2 for 20 per cent.")),
    "rule_editions.rule": _Meaning(phrase("The formula's key, as Rules and parameters shows it.")),
    "rule_editions.formula": _Meaning(phrase("The new formula's text.")),
    "rule_editions.source": _Meaning(phrase("The clause or the paper that it comes from.")),
    "rule_editions.mark": _Meaning(
        phrase("Whether the regulation states it, or it is assumed."), phrase("It is assumed.")
    ),
}
_BY_KEY = {key: meaning for keys, meaning in _MEANINGS.items() for key in keys.split()}


def _blank(field: Field, meaning: _Meaning) -> Message | None:
    if field.required and not field.blank:
        return say("Not allowed.")
    if meaning.blank:
        return say(meaning.blank)
    return say("No.") if field.kind is YES_OR_NO else None


def words_of(table: Table | HourlyTable) -> dict[str, ColumnWords]:
    words = {}
    for field in fields_of(table):
        meaning = _BY_KEY.get(f"{table.name}.{field.name}") or _BY_KEY.get(field.name)
        words[field.name] = ColumnWords(say(meaning.what), _blank(field, meaning)) if meaning else ColumnWords()
    return words
