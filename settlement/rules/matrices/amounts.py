"""The rules by which a cell is explained, and the VAT in its payment."""

from decimal import Decimal

from settlement.rules.messages import phrase
from settlement.rules.trace import Mark, Rule

KWH = phrase("kWh")
RUB = phrase("RUB")
METHOD = phrase("Regulation 16, appendix 53, clause 4")
EXCHANGE = phrase("Regulation 16, 4.4.2")

POSITION = Rule("matrix.position", phrase("Cost of the position"), "S", EXCHANGE, Mark.STATED, RUB)
ADVANCE_POSITION = Rule(
    "matrix.advance_position",
    phrase("Advance of the position"),
    "S × min(ΣS_sell, ΣS_buy) / ΣS_side",
    phrase("Regulation 16, 4.3.3.2"),
    Mark.ASSUMED,
    RUB,
    phrase(
        "The text makes the two sides equal for day-ahead trade, without the sellers on list 46а. "
        "Doing so in non-price zones too, and scaling the larger side down, are assumed."
    ),
)
ROW_COST = Rule(
    "matrix.row_cost",
    phrase("What the seller's buyers owe"),
    "S × ΣS_buy / ΣS_sell",
    METHOD,
    Mark.ASSUMED,
    RUB,
    phrase("Shared to the kopeck by largest remainder."),
)
DIFFERENCE = Rule(
    "matrix.difference",
    phrase("Commission difference"),
    "D = ΣY − S",
    phrase("Regulation 16, 4.4.3"),
    Mark.STATED,
    RUB,
    phrase("Above zero ЦФР keeps it; below zero ЦФР makes it good."),
)
VOLUME = Rule(
    "matrix.volume",
    phrase("Attached volume"),
    "X ≈ a_seller × b_buyer",
    METHOD,
    Mark.ASSUMED,
    KWH,
    phrase("Rows and columns are scaled in turn over the permitted pairs, then rounded so that both add up exactly."),
)
COST = Rule(
    "matrix.cost",
    phrase("Attached cost"),
    "Y ≈ c_seller × X × d_buyer",
    METHOD,
    Mark.ASSUMED,
    RUB,
    phrase("Fitted on the volumes in the same way, with at least a kopeck wherever there is a volume."),
)
TOP_UP = Rule(
    "matrix.top_up",
    phrase("The month less its advances"),
    "Y − Y_advances",
    EXCHANGE,
    Mark.IMPLIED,
    RUB,
    phrase("Above zero the buyer pays; below zero the seller returns it."),
)
VAT_INCLUDED = Rule(
    "matrix.vat",
    phrase("VAT in the payment"),
    "r2(P × rate / (1 + rate))",
    phrase("Tax Code, article 164"),
    Mark.ASSUMED,
    RUB,
    phrase("Positions are loaded with VAT. A seller on list 113г charges none."),
)


def vat_included(gross_kop: int, rate: Decimal) -> int:
    """For a payment that is not negative; half a kopeck goes up."""
    numerator, denominator = rate.as_integer_ratio()
    whole = numerator + denominator
    return (2 * gross_kop * numerator + whole) // (2 * whole)
