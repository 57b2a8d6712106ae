"""The money on one line: a generation ГТП and a buyer ГТП (Regulation 16, sections 20 and 28)."""

from datetime import date
from decimal import Decimal

from settlement.rules.capacity.supply import Kind
from settlement.rules.messages import phrase
from settlement.rules.numbers import round_rub, round_to
from settlement.rules.parameters import Parameter, always
from settlement.rules.period import Period
from settlement.rules.trace import Mark, Rule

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

SHARE = Rule(
    "capacity.share",
    phrase("The buyer ГТП's share"),
    "peak / Σ peak",
    phrase("Regulation 13.2"),
    Mark.IMPLIED,
    note=phrase("Planned peaks for advances, actual ones for the rest. The share is used unrounded."),
)
VOLUME = Rule(
    "capacity.volume",
    phrase("The line's volume"),
    "r11(MW × share)",
    phrase("Regulation 13.2"),
    Mark.ASSUMED,
    phrase("MW"),
)
ADVANCE = Rule(
    "capacity.advance",
    phrase("The month's advance"),
    "S = r2(volume × price)",
    phrase("Regulation 16, 28.1.3"),
    Mark.IMPLIED,
    RUB,
)
FIRST_HALF = Rule(
    "capacity.first_half", phrase("First advance"), "S − r2(S / 2)", phrase("Regulation 16, 28.1.3"), Mark.IMPLIED, RUB
)
SECOND_HALF = Rule(
    "capacity.second_half", phrase("Second advance"), "r2(S / 2)", phrase("Regulation 16, 28.1.3"), Mark.IMPLIED, RUB
)
COST = Rule(
    "capacity.cost",
    phrase("Cost of capacity"),
    "r2(volume × price)",
    phrase("Regulation 16, 28.1.4"),
    Mark.IMPLIED,
    RUB,
)
FINE = Rule(
    "capacity.fine", phrase("Fine"), "r2(rate × volume × price)", phrase("Regulation 16, 28.2.3"), Mark.ASSUMED, RUB
)
EXIT_SUM = Rule(
    "capacity.exit_sum",
    phrase("The buyer ГТП's part of the sum"),
    "r2(sum × share)",
    phrase("Regulation 16, 28.2.3.3"),
    Mark.ASSUMED,
    RUB,
    phrase("The formula of the whole sum is lost, so the operator enters it with its basis."),
)
VAT_AMOUNT = Rule("capacity.vat", phrase("VAT"), "r2(net × rate)", phrase("Regulation 16, 28.1.4"), Mark.ASSUMED, RUB)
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


def line_volume_mw(mw: Decimal, peak_mw: Decimal, total_peak_mw: Decimal) -> Decimal:
    # Dividing last keeps an exact half exact.
    return round_to(mw * peak_mw / total_peak_mw, VOLUME_PLACES)


def cost_rub(volume_mw: Decimal, price: Decimal) -> Decimal:
    return round_rub(volume_mw * price)


def split_advance(total_rub: Decimal) -> tuple[Decimal, Decimal]:
    """The two payments; the first absorbs the rounding (28.1.3)."""
    second_rub = round_rub(total_rub / 2)
    return total_rub - second_rub, second_rub


def fine_rub(rate: Decimal, volume_mw: Decimal, price: Decimal) -> Decimal:
    return round_rub(rate * volume_mw * price)


def exit_sum_rub(total_rub: Decimal, peak_mw: Decimal, total_peak_mw: Decimal) -> Decimal:
    return round_rub(total_rub * peak_mw / total_peak_mw)


def vat_rub(net_rub: Decimal, rate: Decimal | None) -> Decimal | None:
    return None if rate is None else round_rub(net_rub * rate)


def nominal_advance_dates(period: Period) -> dict[str, date]:
    """Before any move to a working day (28.1.2)."""
    return {Kind.ADVANCE_1: period.day(21 if period.month == 1 else 14), Kind.ADVANCE_2: period.day(28)}


def nominal_final_date(period: Period) -> date:
    """For finals, fines and sums alike (28.1.2, 28.2.2)."""
    return (period + 1).day(21)
