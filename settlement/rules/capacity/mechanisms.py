"""The mechanisms under which capacity is sold. They share one engine and differ only in what is declared here."""

from dataclasses import dataclass

from settlement.rules.messages import phrase
from settlement.rules.period import Period


@dataclass(frozen=True)
class Mechanism:
    key: str
    title: str
    form_prefix: str
    contracts_in_russian: str  # completes "реестр … по"
    calculated_price: bool = False
    advances_at_last_months_price: bool = False  # and so none in the first month
    honours_no_advances_list: bool = True
    counts_grid_company: bool = False  # assumed
    may_be_regional: bool = False
    covers_commitments: bool = False
    periods_without_advances: tuple[Period, ...] = ()
    periods_at_last_months_price: tuple[Period, ...] = ()
    ignores_late_limit_correction: bool = False
    delays_advances_of_modernised: bool = False


KOMMOD = Mechanism(
    "kommod",
    phrase("Modernisation (КОММод)"),
    "KOMMOD",
    "договорам на модернизацию",
    calculated_price=True,
    advances_at_last_months_price=True,
)
DPM = Mechanism(
    "dpm",
    phrase("ДПМ"),
    "DPM",
    "договорам о предоставлении мощности",
    honours_no_advances_list=False,
    periods_without_advances=(Period(2011, 1),),
    periods_at_last_months_price=(Period(2016, 7),),
    ignores_late_limit_correction=True,
    delays_advances_of_modernised=True,
)
KOM = Mechanism(
    "kom",
    phrase("Capacity auction (КОМ)"),
    "KOM",
    "договорам купли-продажи мощности по результатам конкурентного отбора мощности",
    counts_grid_company=True,
    covers_commitments=True,
)
FORCED = Mechanism(
    "forced",
    phrase("Forced generation"),
    "FORCED",
    "договорам купли-продажи мощности, производимой в вынужденном режиме",
    may_be_regional=True,
)
NUCLEAR_HYDRO = Mechanism(
    "nuclear_hydro",
    phrase("New nuclear and hydro"),
    "NUCLEAR_HYDRO",
    "договорам купли-продажи мощности новых АЭС и ГЭС",
    honours_no_advances_list=False,
)
DPM_RENEWABLE = Mechanism("dpm_renewable", phrase("Renewables (ДПМ ВИЭ)"), "DPM_RENEWABLE", "ДПМ ВИЭ")
DPM_WASTE = Mechanism("dpm_waste", phrase("Waste (ДПМ ТБО)"), "DPM_WASTE", "ДПМ ТБО")

# Their first months have no advances (Regulation 13.2, 9.4 to 9.6).
REGULATED_PRICE = Mechanism(
    "regulated_price",
    phrase("Capacity at regulated prices"),
    "REGULATED_PRICE",
    "договорам купли-продажи мощности по регулируемым ценам",
    periods_without_advances=(Period(2025, 1), Period(2025, 2), Period(2025, 3)),
)
TERRITORY_KOMMOD = Mechanism(
    "territory_kommod",
    phrase("Modernisation in separate territories"),
    "TERRITORY_KOMMOD",
    "договорам на модернизацию генерирующих объектов, расположенных на отдельных территориях",
    periods_without_advances=(Period(2025, 1), Period(2025, 2)),
)
UNREGULATED_PRICE = Mechanism(
    "unregulated_price",
    phrase("Capacity at unregulated prices"),
    "UNREGULATED_PRICE",
    "договорам купли-продажи мощности по нерегулируемым ценам",
    periods_without_advances=(Period(2025, 1),),
)

MECHANISMS = {
    mechanism.key: mechanism
    for mechanism in (
        KOMMOD,
        DPM,
        KOM,
        FORCED,
        NUCLEAR_HYDRO,
        DPM_RENEWABLE,
        DPM_WASTE,
        REGULATED_PRICE,
        TERRITORY_KOMMOD,
        UNREGULATED_PRICE,
    )
}
