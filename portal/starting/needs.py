"""Which tables a market fills in, by what it has."""

from dataclasses import dataclass

from portal.intake.areas import tables_by_area
from settlement.intake.schema import HourlyTable, Table
from settlement.market.models import MarketProfile
from settlement.rules.capacity.mechanisms import MECHANISMS


@dataclass(frozen=True)
class Need:
    table: Table | HourlyTable
    is_required: bool  # otherwise only some markets of this kind have rows for it


def needs_of(profile: MarketProfile) -> list[Need]:
    """In the order in which they are filled in."""
    mechanisms = [MECHANISMS[key] for key in profile.mechanisms if key in MECHANISMS]
    has_calculated_price = any(mechanism.calculated_price for mechanism in mechanisms)
    has_loaded_price = any(not mechanism.calculated_price for mechanism in mechanisms)
    # A condition, the tables that it requires, and those that it may need.
    cases = (
        (True, "participants", ""),
        (mechanisms, "gtps supplies capacity_volumes", "stations listings"),
        (mechanisms and not profile.is_one_company, "contracts peaks", ""),
        (mechanisms and profile.is_one_company, "", "contracts peaks zone_peaks"),
        (has_loaded_price, "capacity_prices", ""),
        (any(mechanism.covers_commitments for mechanism in mechanisms), "", "capacity_commitments"),
        (
            has_calculated_price,
            "kommod_projects kommod_measures cpi bond_yields seasonal_factors",
            "day_ahead_prices regional_prices",
        ),
        (
            profile.has_bilateral,
            "stations gtps bilateral_contracts bilateral_terms tariffs price_ceilings forecast_balance "
            "station_hours consumption_hours",
            "bilateral_packages price_notices",
        ),
        (profile.has_energy, "positions", "listings"),
        (profile.has_clearing, "key_rate", ""),
    )
    required = {name for applies, names, _ in cases if applies for name in names.split()}
    possible = {name for applies, _, names in cases if applies for name in names.split()}
    return [Need(table, table.name in required) for table in tables_by_area() if table.name in required | possible]
