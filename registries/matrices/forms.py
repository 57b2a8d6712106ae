"""The registries of positions, the matrices and the lists. The text numbers them and gives no layouts."""

from collections.abc import Iterator
from dataclasses import dataclass

from registries.forms import Form
from settlement.market.models import Listing
from settlement.matrices import markets
from settlement.matrices.lists import PASSAGES
from settlement.rules.clearing.energy import SECTORS_IN_RUSSIAN as SECTORS_IN_RUSSIAN
from settlement.rules.clearing.energy import SIDES_IN_RUSSIAN as SIDES_IN_RUSSIAN
from settlement.rules.clearing.energy import TERRITORIES_IN_RUSSIAN as TERRITORIES_IN_RUSSIAN
from settlement.rules.matrices.positions import Sector, Side
from settlement.rules.messages import Message, phrase, say

PREFIXES = {Sector.DAY_AHEAD: "RSV", Sector.BALANCING: "BR", Sector.REGULATED: "REG", Sector.NON_PRICE: "NCZ"}
ROUTE = "matrices:document"

# By sector and by whether it is an advance: the appendices of purchases and of sales.
APPENDICES: dict[tuple[str, bool], tuple[str, str]] = {
    (Sector.DAY_AHEAD, True): ("11.1", "11.2"),
    (Sector.DAY_AHEAD, False): ("11.5", "11.6"),
}


@dataclass(frozen=True, eq=False)
class Registry:
    form: Form
    title: str


@dataclass(frozen=True)
class SectorRegistries:
    own: Registry  # a participant's workbook
    by_side: dict[str, Registry]  # ЦФР's XML


def _for_cfr(code: str, name: Message, appendix: str, title: str, schema: str = "positions.xsd") -> Registry:
    return Registry(Form(code, name, appendix, schema, ROUTE), title)


def _of_sector(sector: Sector, advance: bool) -> SectorRegistries:
    stage = "AVANS" if advance else "FACT"
    market = say(markets.TITLES[sector])
    name = say(phrase("%(market)s: advance positions") if advance else phrase("%(market)s: positions"), market=market)
    appendices = APPENDICES.get((sector, advance), ("", ""))
    payments = " по авансовым платежам" if advance else ""

    def title(what: str, contracts: str) -> str:
        return f"Реестр {what}{payments} по договорам {contracts} {SECTORS_IN_RUSSIAN[sector]}"

    def sides() -> Iterator[tuple[str, Registry]]:
        for side, what, whose, appendix in (
            (Side.BUY, "обязательств", phrase("%(name)s of buyers"), appendices[0]),
            (Side.SELL, "требований", phrase("%(name)s of sellers"), appendices[1]),
        ):
            code = f"{PREFIXES[sector]}_CFR_POSITIONS_{stage}_{side.upper()}_XML"
            yield side, _for_cfr(code, say(whose, name=name), appendix, title(what, SIDES_IN_RUSSIAN[side]))

    own = Form(f"{PREFIXES[sector]}_PART_POSITIONS_{stage}", name, route=ROUTE)
    return SectorRegistries(Registry(own, title("обязательств/требований", "купли-продажи/комиссии")), dict(sides()))


POSITIONS: dict[tuple[str, bool], SectorRegistries] = {
    (sector, advance): _of_sector(sector, advance) for sector in Sector for advance in (True, False)
}
BANKRUPTS = _for_cfr(
    "RSV_CFR_POSITIONS_BANKRUPT_XML",
    say("Day-ahead positions of bankrupts"),
    "11.4",
    "Реестр договоров купли-продажи электрической энергии по результатам конкурентного отбора ценовых заявок на сутки "
    "вперед (для участников оптового рынка, признанных банкротами)",
)
CAPACITY_ADVANCES = _for_cfr(
    "NCZ_CFR_POSITIONS_AVANS_CAPACITY_XML",
    say("Advances for capacity in non-price zones"),
    "38.14",
    "Авансовые обязательства за мощность по участникам оптового рынка",
)

# By whether it is an advance.
MATRIX_TITLES = {True: "Авансовая матрица прикреплений", False: "Фактическая матрица прикреплений"}
_MATRICES = {True: ("AVANS", say("Advance attachment matrix")), False: ("FACT", say("Attachment matrix of the month"))}
OWN_CELLS = {
    advance: Registry(Form(f"MATRIX_PART_{stage}", name, "53", route=ROUTE), MATRIX_TITLES[advance])
    for advance, (stage, name) in _MATRICES.items()
}
ALL_CELLS = {
    advance: _for_cfr(f"MATRIX_CFR_{stage}_XML", name, "53", MATRIX_TITLES[advance], "matrix.xsd")
    for advance, (stage, name) in _MATRICES.items()
}
MATRIX_FORMS = {registry.form.code for registry in (*OWN_CELLS.values(), *ALL_CELLS.values())}


@dataclass(frozen=True)
class ListForms:
    title: str
    workbook: Form
    package: Form


def _of_list(which: str, code: str, name: str, title: str) -> ListForms:
    appendix = PASSAGES[which].number
    package = Form(f"LIST_{code}_XML", say(name), appendix, "lists.xsd", ROUTE)
    return ListForms(title, Form(f"LIST_{code}", say(name), appendix, route=ROUTE), package)


LISTS: dict[str, ListForms] = {
    which: _of_list(which, *facts)
    for which, facts in {
        Listing.List.NO_ADVANCES: (
            "46A",
            phrase("List 46а: sellers with no advances"),
            "Реестр участников оптового рынка, в отношении которых не формируются авансовые требования",
        ),
        Listing.List.DEBTOR: (
            "46",
            phrase("List 46: debtors and bankrupts"),
            "Реестр участников оптового рынка, имеющих неисполненные (ненадлежащим образом исполненные) обязательства "
            "по оплате и (или) являющихся участниками-банкротами, используемый в целях формирования матрицы "
            "прикреплений",
        ),
        Listing.List.CONSUMPTION_ONLY: (
            "45",
            phrase("List 45: consumption ГТП only"),
            "Реестр участников оптового рынка, осуществляющих торговлю электрической энергией и мощностью на оптовом "
            "рынке только с использованием ГТП потребления",
        ),
        Listing.List.BANKRUPT: (
            "113G",
            phrase("List 113г: in liquidation"),
            "Реестр банкротов в стадии конкурсного производства",
        ),
    }.items()
}
PUBLISHED_DEBTORS = Form("LIST_46_PART", LISTS[Listing.List.DEBTOR].workbook.title, "46", route=ROUTE)
LIST_OF_FORM = {form.code: which for which, each in LISTS.items() for form in (each.workbook, each.package)} | {
    PUBLISHED_DEBTORS.code: Listing.List.DEBTOR.value
}
