"""When advances are not due, and when payments are, as rules. The dated exceptions are read from the mechanisms."""

from collections.abc import Iterator

from settlement.rules.capacity.mechanisms import DPM, MECHANISMS
from settlement.rules.messages import phrase
from settlement.rules.trace import Mark, Rule

DPM_ADVANCES = phrase("Regulation 16, 20.4")
ADVANCE_VOLUMES = phrase("Regulation 13.2, 9.1 to 9.6")

LISTED_SELLER = Rule(
    "capacity.no_advances_if_listed",
    phrase("No advances for a seller on list 46а"),
    "advance = 0",
    ADVANCE_VOLUMES,
    Mark.STATED,
    note=phrase("The text does not name ДПМ or new nuclear and hydro, so they keep their advances."),
)
FIRST_MONTH = Rule(
    "kommod.no_advances_in_first_month",
    phrase("No modernisation advances in the first month of supply"),
    "advance = 0",
    phrase("Regulation 13.2, 8.7"),
    Mark.STATED,
)
NEWLY_MODERNISED = Rule(
    "dpm.no_advances_if_newly_modernised",
    phrase("No ДПМ advances in a modernised object's first two months"),
    "advance = 0",
    DPM_ADVANCES,
    Mark.STATED,
)

PAYMENT_DATES = Rule(
    "kommod.payment_dates",
    phrase("Payment dates under modernisation contracts"),
    "14, 28; 21",
    phrase("Regulation 16, 28.1.2"),
    Mark.STATED,
    note=phrase("Advances on the 14th (in January the 21st) and the 28th; the rest on the 21st of the next month."),
)
OTHER_PAYMENT_DATES = Rule(
    "capacity.payment_dates",
    phrase("Payment dates under the other mechanisms"),
    "14, 28; 21",
    phrase("Regulation 16, 28.1.2"),
    Mark.ASSUMED,
    note=phrase("Our text gives the dates of modernisation alone. We take the same for the other mechanisms."),
)


def _dated_rules() -> Iterator[Rule]:
    for mechanism in MECHANISMS.values():
        clause = DPM_ADVANCES if mechanism is DPM else ADVANCE_VOLUMES
        for name, title, formula, periods in (
            ("no_advances", phrase("A month with no advances"), "advance = 0", mechanism.periods_without_advances),
            (
                "last_months_price",
                phrase("Advances at last month's price, and none for an object that starts now"),
                "r2(volume × price(m−1))",
                mechanism.periods_at_last_months_price,
            ),
        ):
            for period in periods:
                key = f"{mechanism.key}.{name}_{period.compact}"
                yield Rule(
                    key,
                    title,
                    formula,
                    clause,
                    Mark.STATED,
                    note=mechanism.title,
                    since=period.first_day,
                    until=period.last_day,
                )


DATED_EXCEPTIONS = tuple(_dated_rules())
