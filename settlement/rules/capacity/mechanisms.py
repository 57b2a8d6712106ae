"""The mechanisms under which capacity is sold. They share one engine and differ only in what is declared here.

To add one, declare it and list it in `MECHANISMS`. Its forms, reports and place in the order of payment follow.
"""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from settlement.rules.messages import phrase
from settlement.rules.parameters import ALWAYS
from settlement.rules.period import Period
from settlement.rules.trace import Mark

_APRIL_2021 = date(2021, 4, 1)


class PaymentRank(NamedTuple):
    """A place in the order of payment (Regulation 16, 2.3.3). Of two debts due on one day, the lower rank is paid."""

    nature: str  # "principal", "fine", "sum" or "late_fee"
    rank: int
    since: date = ALWAYS
    mark: Mark = Mark.ASSUMED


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
    ranks: tuple[PaymentRank, ...] = ()
    cost_component: str = "later_contracts"  # its row of appendix 154: see `reports.components`
    spellings: tuple[str, ...] = ()  # what a loaded file may call it, beside its key


def _assumed_ranks(*, principal: int, late_fee: int) -> tuple[PaymentRank, ...]:
    return (
        PaymentRank("principal", principal),
        PaymentRank("fine", 7),
        PaymentRank("sum", 7),
        PaymentRank("late_fee", late_fee),
    )


KOMMOD = Mechanism(
    "kommod",
    phrase("Modernisation (КОММод)"),
    "KOMMOD",
    "договорам на модернизацию",
    calculated_price=True,
    advances_at_last_months_price=True,
    ranks=(
        PaymentRank("principal", 19, _APRIL_2021, Mark.STATED),
        PaymentRank("fine", 6, _APRIL_2021, Mark.STATED),
        PaymentRank("sum", 6, ALWAYS, Mark.STATED),
        PaymentRank("late_fee", 10, _APRIL_2021, Mark.STATED),
    ),
    cost_component="modernisation",
    spellings=("КОММод", "модернизация"),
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
    ranks=_assumed_ranks(principal=14, late_fee=4),
    cost_component="dpm",
    spellings=("ДПМ",),
)
KOM = Mechanism(
    "kom",
    phrase("Capacity auction (КОМ)"),
    "KOM",
    "договорам купли-продажи мощности по результатам конкурентного отбора мощности",
    counts_grid_company=True,
    covers_commitments=True,
    ranks=(
        PaymentRank("principal", 19, ALWAYS, Mark.STATED),
        PaymentRank("principal", 20, _APRIL_2021, Mark.STATED),
        PaymentRank("fine", 7),
        PaymentRank("sum", 7),
        PaymentRank("late_fee", 9),
    ),
    cost_component="auction",
    spellings=("КОМ",),
)
FORCED = Mechanism(
    "forced",
    phrase("Forced generation"),
    "FORCED",
    "договорам купли-продажи мощности, производимой в вынужденном режиме",
    may_be_regional=True,
    ranks=_assumed_ranks(principal=18, late_fee=8),
    cost_component="forced",
    spellings=("вынужденный режим",),
)
NUCLEAR_HYDRO = Mechanism(
    "nuclear_hydro",
    phrase("New nuclear and hydro"),
    "NUCLEAR_HYDRO",
    "договорам купли-продажи мощности новых АЭС и ГЭС",
    honours_no_advances_list=False,
    ranks=_assumed_ranks(principal=17, late_fee=7),
    cost_component="nuclear_hydro",
    spellings=("АЭС/ГЭС",),
)
DPM_RENEWABLE = Mechanism(
    "dpm_renewable",
    phrase("Renewables (ДПМ ВИЭ)"),
    "DPM_RENEWABLE",
    "ДПМ ВИЭ",
    ranks=_assumed_ranks(principal=15, late_fee=5),
    cost_component="renewable",
    spellings=("ДПМ ВИЭ",),
)
DPM_WASTE = Mechanism(
    "dpm_waste",
    phrase("Waste (ДПМ ТБО)"),
    "DPM_WASTE",
    "ДПМ ТБО",
    ranks=_assumed_ranks(principal=16, late_fee=6),
    cost_component="renewable",
    spellings=("ДПМ ТБО",),
)

# Their first months have no advances (Regulation 13.2, 9.4 to 9.6).
REGULATED_PRICE = Mechanism(
    "regulated_price",
    phrase("Capacity at regulated prices"),
    "REGULATED_PRICE",
    "договорам купли-продажи мощности по регулируемым ценам",
    periods_without_advances=(Period(2025, 1), Period(2025, 2), Period(2025, 3)),
    ranks=_assumed_ranks(principal=12, late_fee=2),
    cost_component="later_contracts",
    spellings=("по регулируемым ценам",),
)
TERRITORY_KOMMOD = Mechanism(
    "territory_kommod",
    phrase("Modernisation in separate territories"),
    "TERRITORY_KOMMOD",
    "договорам на модернизацию генерирующих объектов, расположенных на отдельных территориях",
    periods_without_advances=(Period(2025, 1), Period(2025, 2)),
    ranks=_assumed_ranks(principal=11, late_fee=1),
    cost_component="later_contracts",
    spellings=("модернизация на отдельных территориях",),
)
UNREGULATED_PRICE = Mechanism(
    "unregulated_price",
    phrase("Capacity at unregulated prices"),
    "UNREGULATED_PRICE",
    "договорам купли-продажи мощности по нерегулируемым ценам",
    periods_without_advances=(Period(2025, 1),),
    ranks=_assumed_ranks(principal=13, late_fee=3),
    cost_component="later_contracts",
    spellings=("по нерегулируемым ценам",),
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
