"""Which units each column of numbers is in. The statement nearest to the column decides."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from settlement.intake.blocks import Field, Scale
from settlement.intake.finding.caption import Caption
from settlement.intake.finding.headings import units_differ
from settlement.intake.finding.units import Unit, unit_of, units_in, units_in_row
from settlement.intake.kinds import Number, Whole
from settlement.intake.problems import Place, quote
from settlement.rules.messages import Message, say

_PER_CENT = Scale(-2, "%")


class Scales:
    """`found` has the scale of each field whose units the file states, and `faults` what it leaves in doubt."""

    def __init__(self, caption: Caption, place: Place, beside: Sequence[str], above: Mapping[str, Scale]) -> None:
        """`beside` is the first row's cells that are not read, and `above` the scales of the block before."""
        self.caption = caption
        self.place = place
        self.header = header = caption.header
        self.beside = [unit for cell in beside for unit in units_in(cell, prose=True)]
        self.found: dict[str, Scale] = {}
        self.faults: list[Message] = []
        positions = {name: columns[:1] for name, columns in header.columns.items()}
        if header.across:
            positions[header.across_field] = header.across
        read = [field for field in header.shape.fields if field.name in positions]
        self.numbers = [field for field in read if isinstance(field.kind.bare, Number | Whole)]
        self.titled = [unit for _, cells in caption.titles for unit in units_in_row(cells)]
        for field in read:
            if field not in self.numbers:  # a unit over the codes or the dates can only be meant for the numbers
                self.titled += units_in(self._own_text(positions[field.name][0]), prose=True)
        for field in self.numbers:
            self._settle(field, positions[field.name])
        for field in self.numbers:
            if not self.faults:
                self.faults += self._doubts(field, above)

    def _own_text(self, position: int) -> str:
        below = (cells[position] for _, cells in self.caption.subheadings if position < len(cells))
        return " ".join([str(self.header.headings[position]), *filter(None, below)])

    def _over(self, position: int) -> Iterator[Unit]:
        """Merged cells keep their text in the first column that they cover."""
        yield from units_in(" ".join(self.header.headings[position].grouped))
        for _, cells in [*self.caption.titles[-1:], *self.caption.subheadings]:
            filled = [at for at, cell in enumerate(cells[: position + 1]) if cell.strip()]
            if filled and filled[-1] not in self.header.unread and units_in_row(cells):
                yield from units_in(cells[filled[-1]], prose=True)

    def _fitting(self, field: Field, units: Iterable[Unit], *, own: bool = False) -> dict[int, Scale]:
        """By shift, those of the units that can be the field's."""
        wanted = unit_of(field)
        scales = {}
        for unit in units if wanted else ():
            assert wanted is not None
            shift = unit.shift_to(wanted)
            # An hour's mean power is its energy. Elsewhere a dropped "ч" is forgiven only if nothing is converted.
            mismatched = unit.watts is not None and unit.energy != wanted.energy and not self.header.hour_field
            if shift is None or (mismatched and (shift or not own)):
                continue
            if unit.is_part_of(wanted) and not own and not shift:
                continue
            is_power = unit.watts is not None and not unit.energy
            scales[shift] = Scale(shift, unit.text, is_power=is_power, is_sure=own or not unit.is_part_of(wanted))
        return scales

    def _stated(self, field: Field, position: int) -> dict[int, Scale]:
        text = self._own_text(position)
        kind = field.kind.bare
        if isinstance(kind, Number) and kind.share and not kind.percent and "%" in text:
            return {_PER_CENT.shift: _PER_CENT}
        own = self._fitting(field, units_in(text), own=True)
        if not own and (units_differ(text, field) or (units_in(text) and unit_of(field))):
            problem = say(
                "The column “%(heading)s” is in other units than “%(title)s”. Convert its values.",
                heading=quote(text),
                title=field.russian,
            )
            self.faults.append(problem)
        names = (self.place.sheet, PurePosixPath(self.place.file).stem)
        return (
            self._fitting(field, self.beside) | own
            or self._fitting(field, self._over(position))
            or self._fitting(field, self.titled)
            or self._fitting(field, (unit for name in names for unit in units_in(name, prose=True)))
        )

    def _settle(self, field: Field, positions: Sequence[int]) -> None:
        stated = {shift: scale for position in positions for shift, scale in self._stated(field, position).items()}
        if len(stated) > 1:
            self.faults.append(_two_units(field, *stated.values()))
        elif stated:
            (self.found[field.name],) = stated.values()

    def _doubts(self, field: Field, above: Mapping[str, Scale]) -> Iterator[Message]:
        scale = self.found.get(field.name)
        if scale is None:
            near = [*filter(None, [above.get(field.name)])]
            for other in self.found.values():
                near += self._fitting(field, units_in(other.stated)).values()
            scale = next((each for each in near if each.shift), None)
            if scale:
                yield _unstated(field, scale)
        elif not scale.is_sure:
            yield _unstated(field, scale)
        elif other_unit := self._contradiction(field, self.titled):
            yield _two_units(field, scale, other_unit)

    def _contradiction(self, field: Field, units: Iterable[Unit]) -> Scale | None:
        """A unit that could be the field's, differs from the one taken, and is no other column's."""
        stated = self._fitting(field, units)
        if self._shift(field) in stated:
            return None
        others = [other for other in self.numbers if other is not field]
        for scale in stated.values():
            units = units_in(scale.stated)
            if not any(
                self._shift(other) in self._fitting(other, units) for other in others if other.name in self.found
            ):
                return scale
        return None

    def _shift(self, field: Field) -> int:
        return self.found[field.name].shift if field.name in self.found else 0

    def passed_over(self) -> Iterator[Message]:
        """Units in the titles that seem to be about something else, but would matter if they were a column's."""
        units = [unit for _, cells in self.caption.titles for unit in units_in(" | ".join(cells))]
        for field in self.numbers:
            wanted = None if field.name in self.found else unit_of(field)
            for unit in units if wanted else ():
                assert wanted is not None
                # "Цены за кВт·ч" names no money.
                half_a_price = unit.money is None and None not in (unit.watts, wanted.watts, wanted.money)
                if unit.shift_to(wanted) or (half_a_price and unit.watts != wanted.watts):
                    yield say(
                        "A title mentions “%(unit)s”, but the values were read as “%(title)s”, with no conversion.",
                        unit=unit.text,
                        title=field.russian,
                    )

    def against_footnote(self, cells: list[str]) -> Iterator[Message]:
        for field in self.numbers:
            if scale := self._contradiction(field, units_in_row(cells)):
                yield _unstated(field, scale)

    def against_row(self, beside: Sequence[str]) -> Iterator[Message]:
        """A column such as «Ед. изм.» must say the same in every row."""
        units = [unit for cell in beside for unit in units_in(cell, prose=True)]
        for field in self.numbers if units or self.beside else ():
            stated = self._fitting(field, units)
            first = self._fitting(field, self.beside)
            if (stated.keys() or {0}) != {self._shift(field)} and (stated or first):
                yield say("The rows give “%(title)s” in different units. Use one for all.", title=field.russian)


def _two_units(field: Field, one: Scale, other: Scale, *_more: Scale) -> Message:
    return say(
        "The file gives “%(title)s” both in “%(one)s” and in “%(other)s”. Keep the right one.",
        title=field.russian,
        one=one.stated,
        other=other.stated,
    )


def _unstated(field: Field, scale: Scale) -> Message:
    return say(
        "It is not clear whether “%(unit)s” applies to “%(title)s” here. State the units in its heading alone.",
        unit=scale.stated,
        title=field.russian,
    )
