"""The money on one line: a generation ГТП and a buyer ГТП (Regulation 16, sections 20 and 28)."""

from datetime import date
from decimal import Decimal

from settlement.rules.capacity.supply import Kind
from settlement.rules.formula import Formula, Name
from settlement.rules.messages import phrase
from settlement.rules.parameters import Parameter, always
from settlement.rules.period import Period
from settlement.rules.trace import Editions, Mark, Rule

RUB = phrase("RUB")
VOLUME_PLACES = 11

SHORTFALL_FINE_RATE = Parameter(
    "shortfall_fine_rate",
    phrase("Shortfall fine, as a share of the price"),
    phrase("Regulation 16, 28.2.3.1"),
    Mark.ASSUMED,
    always("0.25"),
    highest=Decimal(10),
)
UNREADINESS_FINE_RATE = Parameter(
    "unreadiness_fine_rate",
    phrase("Unreadiness fine, as a share of the price"),
    phrase("Regulation 16, 28.2.3.2"),
    Mark.ASSUMED,
    always("0.25"),
    highest=Decimal(10),
)
FINE_RATES = {Kind.SHORTFALL_FINE: SHORTFALL_FINE_RATE, Kind.UNREADINESS_FINE: UNREADINESS_FINE_RATE}

_MW = Name("mw", phrase("The supply's capacity for this payment"), "MW", "МВт", phrase("MW"))
_SHARE = Name("share", phrase("The buyer ГТП's share"), "share", "доля", quotient_of=("peak", "total_peak"))
_PRICE = Name("price", phrase("Price of capacity"), "price", "цена", phrase("RUB/MW"))
_VOLUME = Name("volume", phrase("The line's volume"), "volume", "объём", phrase("MW"))
_RATE = Name("rate", phrase("The fine's rate, as a share of the price"), "rate", "ставка")
_ADVANCE = Name("advance", phrase("The month's advance"), "S", "S", RUB)
_SECOND_HALF = Name("second_half", phrase("Second advance"), "S_2", "S_2", RUB)
_NET = Name("net", phrase("Amount without VAT"), "net", "без НДС", RUB)
_VAT_RATE = Name("vat_rate", phrase("VAT rate"), "rate", "ставка")
_WHOLE_SUM = Name("whole_sum", phrase("The whole sum that the operator entered"), "sum", "сумма", RUB)
_OF_A_LINE = (_MW, _SHARE, _PRICE, _VOLUME)

SHARE = Rule(
    "capacity.share",
    phrase("The buyer ГТП's share"),
    "peak / Σ peak",
    phrase("Regulation 13.2"),
    Mark.IMPLIED,
    note=phrase("Planned peaks for advances, actual ones for the rest. The share is used unrounded."),
)
VOLUME = Formula(
    "capacity.volume",
    phrase("The line's volume"),
    "r11(mw * share)",
    phrase("Regulation 13.2"),
    Mark.ASSUMED,
    phrase("MW"),
    gives=_VOLUME,
    offers=(_MW, _SHARE),
    places=VOLUME_PLACES,
)
ADVANCE = Formula(
    "capacity.advance",
    phrase("The month's advance"),
    "r2(volume * price)",
    phrase("Regulation 16, 28.1.3"),
    Mark.IMPLIED,
    RUB,
    gives=_ADVANCE,
    offers=_OF_A_LINE,
    places=2,
)
FIRST_HALF = Formula(
    "capacity.first_half",
    phrase("First advance"),
    "r2(advance - second_half)",
    phrase("Regulation 16, 28.1.3"),
    Mark.IMPLIED,
    RUB,
    gives=Name("first_half", phrase("First advance"), "S_1", "S_1", RUB),
    offers=(_ADVANCE, _SECOND_HALF),
    places=2,
)
SECOND_HALF = Formula(
    "capacity.second_half",
    phrase("Second advance"),
    "r2(advance / 2)",
    phrase("Regulation 16, 28.1.3"),
    Mark.IMPLIED,
    RUB,
    gives=_SECOND_HALF,
    offers=(_ADVANCE,),
    places=2,
)
COST = Formula(
    "capacity.cost",
    phrase("Cost of capacity"),
    "r2(volume * price)",
    phrase("Regulation 16, 28.1.4"),
    Mark.IMPLIED,
    RUB,
    gives=_NET,
    offers=_OF_A_LINE,
    places=2,
)
FINE = Formula(
    "capacity.fine",
    phrase("Fine"),
    "r2(rate * volume * price)",
    phrase("Regulation 16, 28.2.3"),
    Mark.ASSUMED,
    RUB,
    gives=Name("fine", phrase("Fine"), "fine", "штраф", RUB),
    offers=(*_OF_A_LINE, _RATE),
    places=2,
)
EXIT_SUM = Formula(
    "capacity.exit_sum",
    phrase("The buyer ГТП's part of the sum"),
    "r2(whole_sum * share)",
    phrase("Regulation 16, 28.2.3.3"),
    Mark.ASSUMED,
    RUB,
    phrase("The formula of the whole sum is lost, so the operator enters it with its basis."),
    gives=Name("part", phrase("The buyer ГТП's part of the sum"), "part", "часть", RUB),
    offers=(_WHOLE_SUM, _SHARE),
    places=2,
)
VAT_AMOUNT = Formula(
    "capacity.vat",
    phrase("VAT"),
    "r2(net * vat_rate)",
    phrase("Regulation 16, 28.1.4"),
    Mark.ASSUMED,
    RUB,
    gives=Name("vat", phrase("VAT"), "tax", "налог", RUB),
    offers=(_NET, _VAT_RATE),
    places=2,
)
GROSS = Rule(
    "capacity.gross", phrase("Amount with VAT"), "net + VAT", phrase("Regulation 16, 28.1.4"), Mark.STATED, RUB
)
GROSS_OF_BANKRUPT = Rule(
    "capacity.gross_of_bankrupt",
    phrase("Amount due to a seller in liquidation, with no VAT"),
    "gross = net",
    phrase("Regulation 16, 28.1.5"),
    Mark.IMPLIED,
    RUB,
)
DROPPED_OUT = Rule(
    "capacity.dropped_out",
    phrase("Paid in advance, but not supplied in this month"),
    "0",
    phrase("Regulation 16, 28.1.5"),
    Mark.STATED,
    RUB,
)
TRUE_UP = Rule(
    "capacity.true_up",
    phrase("True-up: the buyer pays it, or below zero the seller returns it"),
    "final − Σ advance",
    phrase("Regulation 16, 28.1.4"),
    Mark.STATED,
    RUB,
)
TRUE_UP_VAT = Rule(
    "capacity.true_up_vat",
    phrase("VAT in the true-up"),
    "VAT(final) − Σ VAT(advance)",
    phrase("Regulation 16, 28.1.4"),
    Mark.STATED,
    RUB,
)


class LineFormulas:
    """One supply's formulas, made ready for its many lines. Use it inside an `@exact` rule.

    `volume_mw` begins a line; the amounts that follow are that line's.
    """

    def __init__(self, editions: Editions, subject: str, price: Decimal, total_peak_mw: Decimal) -> None:
        self._values = {"price": price, "total_peak": total_peak_mw}
        self._volume = VOLUME.among(editions).function(subject)
        self._advance = ADVANCE.among(editions).function(subject)
        self._first_half = FIRST_HALF.among(editions).function(subject)
        self._second_half = SECOND_HALF.among(editions).function(subject)
        self._cost = COST.among(editions).function(subject)
        self._fine = FINE.among(editions).function(subject)
        self._exit_sum = EXIT_SUM.among(editions).function(subject)
        self._vat = VAT_AMOUNT.among(editions).function(subject)

    def volume_mw(self, mw: Decimal, peak_mw: Decimal) -> Decimal:
        values = self._values
        values["mw"] = mw
        values["peak"] = peak_mw
        values["volume"] = volume = self._volume(values)
        return volume

    def cost_rub(self) -> Decimal:
        return self._cost(self._values)

    def advances_rub(self) -> tuple[Decimal, Decimal]:
        values = self._values
        values["advance"] = self._advance(values)
        values["second_half"] = second = self._second_half(values)
        return self._first_half(values), second

    def fine_rub(self, rate: Decimal) -> Decimal:
        self._values["rate"] = rate
        return self._fine(self._values)

    def exit_sum_rub(self, total_rub: Decimal, peak_mw: Decimal) -> Decimal:
        self._values.update(whole_sum=total_rub, peak=peak_mw)
        return self._exit_sum(self._values)

    def vat_rub(self, net_rub: Decimal, rate: Decimal | None) -> Decimal | None:
        if rate is None:
            return None
        values = self._values
        values["net"] = net_rub
        values["vat_rate"] = rate
        return self._vat(values)


# One amount at a time, by the shipped formulas.


def line_volume_mw(mw: Decimal, peak_mw: Decimal, total_peak_mw: Decimal) -> Decimal:
    return VOLUME.unchecked(mw=mw, peak=peak_mw, total_peak=total_peak_mw)


def cost_rub(volume_mw: Decimal, price: Decimal) -> Decimal:
    return COST.unchecked(volume=volume_mw, price=price)


def split_advance(total_rub: Decimal) -> tuple[Decimal, Decimal]:
    """The two payments; the first absorbs the rounding (28.1.3)."""
    second_rub = SECOND_HALF.unchecked(advance=total_rub)
    return FIRST_HALF.unchecked(advance=total_rub, second_half=second_rub), second_rub


def fine_rub(rate: Decimal, volume_mw: Decimal, price: Decimal) -> Decimal:
    return FINE.unchecked(rate=rate, volume=volume_mw, price=price)


def exit_sum_rub(total_rub: Decimal, peak_mw: Decimal, total_peak_mw: Decimal) -> Decimal:
    return EXIT_SUM.unchecked(whole_sum=total_rub, peak=peak_mw, total_peak=total_peak_mw)


def vat_rub(net_rub: Decimal, rate: Decimal | None) -> Decimal | None:
    return None if rate is None else VAT_AMOUNT.unchecked(net=net_rub, vat_rate=rate)


def nominal_advance_dates(period: Period) -> dict[str, date]:
    """Before any move to a working day (28.1.2)."""
    return {Kind.ADVANCE_1: period.day(21 if period.month == 1 else 14), Kind.ADVANCE_2: period.day(28)}


def nominal_final_date(period: Period) -> date:
    """For finals, fines and sums alike (28.1.2, 28.2.2)."""
    return (period + 1).day(21)
