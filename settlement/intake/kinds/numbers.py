import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from settlement.intake.kinds.base import Habits, Kind
from settlement.intake.problems import BadValue
from settlement.intake.spelling import DASHES
from settlement.rules.messages import Message, say
from settlement.rules.numbers import CONTEXT, plain, round_to
from settlement.storage.fields import INT64_DIGITS

FLOAT_DIGITS = 15  # a spreadsheet's number is true to this many digits
_FOOTNOTE = re.compile(r"(?:\s?\*+\)?|\s?[⁰¹²³⁴-⁹]+[)⁾]?|\s?\[[0-9]\]|\s?\([0-9]\)|\s?[0-9]\))\Z")
_ROUBLES = re.compile(r"\A₽ ?| ?(?:₽|руб\.?|р\.|RUB)\Z", re.IGNORECASE)
_UNGROUPED = re.compile(r"(?P<whole>[0-9]*)(?:(?P<mark>[.,])(?P<part>[0-9]*))?(?P<power>[eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<gap>[ '’.,])[0-9]{3}(?:(?P=gap)[0-9]{3})*)"
    r"(?:(?!(?P=gap))(?P<mark>[.,])(?P<part>[0-9]*))?"
)


def _significant(value: Decimal) -> int:
    return len(value.normalize(CONTEXT).as_tuple().digits)


def _without_float_noise(value: Decimal, places: int) -> Decimal:
    """Drop the tail that binary arithmetic leaves (15428.978000000001), and no digit that could be meant."""
    decimals = -int(value.normalize(CONTEXT).as_tuple().exponent)
    if _significant(value) > FLOAT_DIGITS:
        true_part = round_to(value, FLOAT_DIGITS - 1 - value.adjusted())
        has_tail = decimals > 7 and _significant(true_part) < FLOAT_DIGITS - 1
        if has_tail or (decimals > places and value.adjusted() + places < FLOAT_DIGITS):
            value = true_part
    # A difference of two floats keeps their error, which then shows earlier: 0.0999999999999943.
    coarse = round_to(value, min(places, 6))
    if decimals > max(places, 10) and abs(value - coarse) < Decimal("1e-10"):
        return coarse
    return value


@dataclass(frozen=True)
class Number(Kind):
    """A `Decimal` with at most `places` decimal places."""

    places: int
    signed: bool = False
    percent: bool = False  # the column is in per cent, so a % sign changes nothing
    share: bool = False  # the column is a fraction of one, so 58% is 0.58

    def expected(self) -> Message:
        return say("a number, up to %(places)s decimal places", places=self.places)

    def read(self, text: str, habits: Habits) -> Any:
        text = text.translate(DASHES).removeprefix("'")
        if text.startswith("(") and text.endswith(")"):  # an accountant's minus
            text = f"-{text[1:-1]}"
        text = _FOOTNOTE.sub("", text)
        if habits.shift and _ROUBLES.search(text):
            raise BadValue(say("The cell is in roubles, but its column is not. Keep one of the two units."))
        text = _ROUBLES.sub("", text)
        in_percent = text.endswith("%")
        text = text.removesuffix("%")
        if in_percent and not (self.percent or self.share):
            raise BadValue(say("This column is not in per cent. Enter a plain number."))
        negative = text.startswith("-")
        value = self._unsigned(text[text.startswith(("-", "+")) :].strip(), habits)
        if in_percent and not self.percent:
            value = value.scaleb(-2, CONTEXT)
        elif habits.shift:
            value = _without_float_noise(value, max(self.places + habits.shift, 0)).scaleb(habits.shift, CONTEXT)
        if value and value.adjusted() >= INT64_DIGITS - self.places:
            raise BadValue(say("This number is too large."))
        value = _without_float_noise(value, self.places)
        if value != round_to(value, self.places):
            if habits.shift:
                problem = say(
                    "In the table's units this is %(value)s, and at most %(places)s decimal places are allowed.",
                    value=plain(value),
                    places=self.places,
                )
                raise BadValue(problem)
            if not self.places:
                raise BadValue(say("Enter a whole number."))
            raise BadValue(say("At most %(places)s decimal places are allowed.", places=self.places))
        if negative and value and not self.signed:
            raise BadValue(say("This number cannot be negative."))
        return Decimal(plain(value.copy_negate() if negative else value))

    def _unsigned(self, text: str, habits: Habits) -> Decimal:
        power = ""
        if (match := _UNGROUPED.fullmatch(text)) and (match["whole"] or match["part"]):
            power = match["power"] or ""
            if power[1:2] == "+" and len(match["part"] or "") < int(power[1:]) and int(power[1:]) > 10:
                raise BadValue(
                    say("A spreadsheet has shortened this number. Widen its column and save the file again.")
                )
        elif match := _GROUPED.fullmatch(text):
            habits.grouping_marks.add(match["gap"])
        else:
            raise BadValue(say("Expected a number such as 1234.56 or 1 234,56."))
        whole = match["whole"] or "0"
        mark = match["mark"]
        part = match["part"] or ""
        if len(part) == 3 and len(whole) <= 3 and whole[0] != "0" and not power:
            habits.doubtful.setdefault(mark, text)
        elif mark:
            habits.decimal_marks.add(mark)
        return Decimal(f"{re.sub('[^0-9]', '', whole)}.{part}{power}")

    def reader(self, habits: Habits) -> Callable[[str], Any]:
        spell = _quick_speller(self, habits)
        return lambda cell: None if (text := spell(cell)) is None else Decimal(text)


@dataclass(frozen=True)
class NumberText(Number):
    """A number as `numbers.plain` spells it, which is how hourly values are stored."""

    def reader(self, habits: Habits) -> Callable[[str], Any]:
        return _quick_speller(self, habits)


def _quick_speller(kind: Number, habits: Habits) -> Callable[[str], str | None]:
    """Spell the commonest numbers without building a `Decimal`, and leave the rest to `Number.read`."""
    decimals = min(kind.places, 7)
    digits = min(INT64_DIGITS - kind.places, FLOAT_DIGITS - decimals)
    fraction = f"(?:([.,])([0-9]{{1,{decimals}}}))?" if decimals else "()()"
    ordinary = re.compile(f"(0|[1-9][0-9]{{0,{digits - 1}}}){fraction}").fullmatch
    # Already spelled as it is stored, and not with the three decimals that might be a thousand's digits.
    as_stored = re.compile(
        f"[1-9][0-9]{{0,{digits - 1}}}[.](?![0-9]{{3}}\\Z)[0-9]{{1,{max(decimals, 1)}}}(?<!0)"
    ).fullmatch
    doubtful = habits.doubtful
    note_decimal_mark = habits.decimal_marks.add

    def spell_slowly(cell: str) -> str | None:
        value = kind.read_cell(cell, habits)
        return None if value is None else plain(value)

    def spell(cell: str) -> str | None:
        if decimals and as_stored(cell):
            note_decimal_mark(".")
            return cell
        match = ordinary(cell)
        if match is None:
            return spell_slowly(cell)
        whole, mark, part = match.groups()
        if not part:
            return whole
        if len(part) != 3 or len(whole) > 3 or whole == "0":
            note_decimal_mark(mark)
        elif mark not in doubtful:
            doubtful[mark] = cell
        part = part.rstrip("0")
        return f"{whole}.{part}" if part else whole

    return spell_slowly if habits.shift else spell


def doubtful_number(habits: Habits, columns: Callable[[], Iterable[Sequence[str]]]) -> str | None:
    """A number such as 1,234 in a sheet whose other numbers show that its mark may part thousands.

    `columns` gives the rows of numeric cells again. It is called only when the marks alone do not decide.
    """
    for mark, number in habits.doubtful.items():
        if mark == "." and not habits.delimiter:
            continue
        if mark in habits.grouping_marks:
            return number
        if mark in habits.decimal_marks or (mark, habits.delimiter) == (".", ","):
            continue
        if mark == "," and habits.delimiter and ("." in habits.decimal_marks or "." in habits.doubtful):
            return number
        if beside_whole := _beside_whole_numbers(mark, habits, columns()):
            return beside_whole
    return None


def _beside_whole_numbers(mark: str, habits: Habits, rows: Iterable[Sequence[str]]) -> str | None:
    """No number format writes both 80 and 1,650 unless the mark parts thousands."""
    # Between commas, as English spreadsheets write, even 1,234 beside 80 is more likely a thousand and more.
    last_digit = "[0-9]" if mark == habits.delimiter else "0"
    grouped = re.compile(f"-?[1-9][0-9]{{0,2}}[{mark}][0-9]{{2}}{last_digit}")
    with_whole: set[int] = set()
    with_grouped: dict[int, str] = {}
    for cells in rows:
        for column, cell in enumerate(cells):
            if len(cell) < 4 and cell.isdigit():
                with_whole.add(column)
            elif column not in with_grouped and grouped.fullmatch(cell):
                with_grouped[column] = cell
    return next((cell for column, cell in with_grouped.items() if column in with_whole), None)


@dataclass(frozen=True)
class Whole(Kind):
    lowest: int = 0
    highest: int = 2**31 - 1

    def expected(self) -> Message:
        return say("a whole number")

    def read(self, text: str, habits: Habits) -> int:
        value = int(Number(0, signed=True).read(text, habits))
        if not self.lowest <= value <= self.highest:
            raise BadValue(say("Enter a value from %(low)s to %(high)s.", low=self.lowest, high=self.highest))
        return value
