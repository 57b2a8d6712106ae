"""The rows under one caption, down to the next label, unit or header that changes how rows are read."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from settlement.intake.account import Account, Role
from settlement.intake.blocks import SHIFTED, NumberedRow, Scale
from settlement.intake.finding.caption import Caption
from settlement.intake.finding.header import Header
from settlement.intake.finding.labels import labels_in, may_name
from settlement.intake.finding.months import month_over, months_in
from settlement.intake.finding.roles import Roles, filled, is_column_numbers
from settlement.intake.finding.scales import Scales
from settlement.intake.finding.units import units_in_row
from settlement.intake.formats.sheet import Sheet, column_letter
from settlement.intake.kinds import Day, Hour
from settlement.intake.kinds.base import MOST_REMEMBERED
from settlement.intake.kinds.calendar import is_day_number
from settlement.intake.limits import MOST_FAULTS_OF_A_SHEET
from settlement.intake.spelling import FIGURE
from settlement.rules.messages import Message, say

__all__ = ["Between", "Body", "is_column_numbers"]

_MOST_REMARKS = 200  # different ones, beside the rows


class Between(NamedTuple):
    """A row that lies between rows of data."""

    number: int
    cells: list[str]
    role: Role  # DATA for one that is a title only if a header follows


class Body:
    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        caption: Caption | None = None,
        account: Account | None = None,
        above: Mapping[str, Scale] | None = None,
    ) -> None:
        """A block below the first comes with its `caption`, and with the scales of the block `above`."""
        self.sheet = sheet
        self.header = header
        self.account = account or Account(sheet.place)
        self.caption = caption or Caption(
            header, sheet.head[: header.first], sheet.head[header.first : header.last + 1]
        )
        if header.hour_field:
            names = [] if caption else [PurePosixPath(sheet.place.file).stem, sheet.place.sheet]
            header.month = month_over([*names, *(" ".join(cells) for _, cells in self.caption.titles)], header.month)
        self.roles = Roles(self.caption)
        self.fields = self.roles.fields
        self.positions = self.roles.positions
        self.required = self.roles.required
        self.names = self.roles.names
        self._day_at = next((position for position, field in self.fields.items() if field is header.day_field), None)
        self.width = max(len(cells) for _, cells in self.caption.band)
        self.after = max(number for number, _ in [*self.caption.titles, *self.caption.band, *self.caption.subheadings])
        self.unread = [position for position in range(self.width) if position not in self.positions]
        self._counted: set[int] = set()
        first_row = self._take_subheadings()
        self.subheadings = [cells for _, cells in self.caption.subheadings]
        self.scales = Scales(self.caption, sheet.place, self._beside(first_row), above or {})
        self.gap: list[Between] = []  # what opens the next block, once the rows have been read down to it
        self.rest: Iterator[NumberedRow] = iter(())  # the sheet's rows after the gap
        self._headless: set[int] = set()
        self._remarks: set[str] = set()
        self.numbers_its_days = is_day_number(self._first_day(first_row).strip())

    def _first_day(self, first_row: list[str]) -> str:
        if self.header.days_across:
            return self.header.headings[self.header.across[0]].texts[-1]
        return first_row[self._day_at] if first_row and self._day_at is not None else ""

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (self.width - len(cells))

    def _take_subheadings(self) -> list[str]:
        """Add the rows that continue the header to the caption, and return the first row of data."""
        below = [(number, self._padded(cells)) for number, cells in self.sheet.head if number > self.after]
        for index, (number, cells) in enumerate(below):
            following = below[index + 1][1] if index + 1 < len(below) else None
            in_columns = any(cells[position].strip() for position in self.positions)
            if not (
                (in_columns and self.roles.is_subheading(cells)) or self.roles.numbers_the_columns(cells, following)
            ):
                break
            self._count_skipped(number, cells)
            self.caption.subheadings.append((number, cells))
            self.after = number
        for number, cells in (row for row in below if row[0] > self.after):
            if self.roles.of(cells, filled(cells)) is Role.DATA:
                return cells
            self._count_skipped(number, cells)
        return []

    def _count_skipped(self, number: int, cells: list[str]) -> None:
        if self.sheet.budget and number not in self._counted:  # rows may be read more than once
            self._counted.add(number)
            self.sheet.budget.skip(self.sheet.place._replace(row=number), cells)

    def _beside(self, cells: list[str]) -> list[str]:
        """The cells that are not read, and might state units."""
        others = [cells[position] for position in self.unread if position < len(cells)] + cells[self.width :]
        return [cell for cell in others if cell and not cell[0].isdigit()]

    def rows(self) -> Iterator[NumberedRow]:
        width = self.width
        after = self.after
        unread = self.unread
        # An hourly table is long, and a row with digits where its date and hour belong is surely data.
        dated = [position for position, field in self.fields.items() if isinstance(field.kind, Day | Hour)]
        quick = self.header.hour_field is not None and len(dated) == 2
        day, hour = dated if quick else (0, 0)
        days: set[str] = set()  # the cells that have passed that test
        hours: set[str] = set()
        gap: list[Between] = []
        source = iter(self.sheet.rows())
        for number, cells in source:
            if number <= after:
                continue
            if (length := len(cells)) < width:
                cells = self._padded(cells)
            if cells[day] in days and cells[hour] in hours:
                pass
            elif quick and cells[day][3:5].strip("-./").isdigit() and cells[hour][:1].isdigit():
                if len(days) + len(hours) < MOST_REMEMBERED:
                    days.add(cells[day])
                    hours.add(cells[hour])
            else:
                if not (texts := filled(cells)):
                    continue
                role = self._role(cells, texts, gap)
                if role is not Role.DATA or self.roles.may_be_a_title(cells, texts):
                    self._count_skipped(number, cells)
                    gap.append(Between(number, cells, role))
                    if role is Role.HEADER and all(texts != filled(row) for _, row in self.caption.band):
                        self.gap = gap
                        self.rest = source
                        return
                    continue
                if self.roles.is_hopeless(cells):
                    self._count_skipped(number, cells)
            if gap:
                if self._opens_a_block(gap):
                    self.gap = [*gap, Between(number, cells, Role.DATA)]
                    self.rest = source
                    return
                yield from self.pass_over(gap)
                gap = []
            if unread or length > width:
                cells = self._with_others_checked(number, cells)
            yield number, cells
        yield from self.pass_over(gap, last=True)

    def _role(self, cells: list[str], texts: dict[int, str], gap: Sequence[Between]) -> Role:
        under_header = gap and gap[-1].role in (Role.HEADER, Role.SUBHEADING)
        if under_header and any(texts == filled(row) for row in self.subheadings):
            return Role.SUBHEADING
        return self.roles.of(cells, texts)

    def _opens_a_block(self, gap: Sequence[Between]) -> bool:
        headed = any(row.role is Role.HEADER for row in gap)
        if headed and any(scale.shift for scale in self.scales.found.values()):
            return True
        if not headed and any(row.role is Role.DATA for row in gap):
            return False
        shape = self.header.shape
        constants = self.header.constants
        if headed and constants and any(row.role in (Role.TITLE, Role.DATA) for row in gap):
            return True
        for _, cells, role in gap:
            if role in (Role.HEADER, Role.TOTAL, Role.FOOTNOTE, Role.ASIDE):
                continue
            labels = {name: text for name, text in labels_in(cells, shape).items() if name not in self.header.columns}
            if self.numbers_its_days and months_in(" ".join(cells)):
                return True
            if units_in_row(cells) or any(constants.get(name) != text for name, text in labels.items()):
                return True
            fields = (field for field in shape.fields if field.name in constants)
            if role in (Role.TITLE, Role.DATA) and any(may_name(cells, field, shape) for field in fields):
                return True
        return False

    def pass_over(self, gap: Sequence[Between], *, last: bool = False) -> Iterator[NumberedRow]:
        """Account for rows that are not data, and yield those that turn out to be mistakes."""
        last_header = max((row.number for row in gap if row.role is Role.HEADER), default=0)
        for number, cells, role in gap:
            if role is Role.DATA and number > last_header:
                yield number, self._with_others_checked(number, cells)
                continue
            self.account.mark(number, cells, Role.TITLE if role is Role.DATA else role)
            if role is Role.FOOTNOTE or (last and role in (Role.TITLE, Role.SUBHEADING)):
                self._object(number, *self.scales.against_footnote(cells))
            if not last and self._may_change_a_label(cells, role, gap):
                what = say("This line is not a label, so the rows below it keep the values given above it.")
                self.account.warn(self.sheet.place._replace(row=number).problem(what))
            if role is Role.ASIDE and self.roles.is_stray_data(cells):
                self._object(number, say("This row has data, but not under the header's columns. Move it there."))

    def _may_change_a_label(self, cells: list[str], role: Role, gap: Sequence[Between]) -> bool:
        shape = self.header.shape
        labelled = [field for field in shape.fields if field.name in self.header.constants]
        if not labelled or any(row.role is Role.LABEL for row in gap):
            return False
        return role is Role.TITLE or (role is Role.FOOTNOTE and any(may_name(cells, each, shape) for each in labelled))

    def _object(self, number: int, *problems: Message) -> None:
        for problem in problems if len(self.account.faults) < MOST_FAULTS_OF_A_SHEET else ():
            self.account.object_to(self.sheet.place._replace(row=number).problem(problem))

    def _with_others_checked(self, number: int, cells: list[str]) -> list[str]:
        if self.sheet.delimiter and "".join(cells[self.width :]).strip():
            return [*cells, SHIFTED]
        beside = self._beside(cells)
        if len(self._remarks) < _MOST_REMARKS and not self._remarks.issuperset(beside):
            self._remarks.update(beside)
            for remark in beside:
                self.account.overhear(remark, self.sheet.place._replace(row=number))
        if beside or self.scales.beside:
            self._object(number, *self.scales.against_row(beside))
        for position in (*self.unread, *range(self.width, len(cells))):
            if position not in self.header.headings and position not in self._headless and cells[position].strip():
                self._headless.add(position)
                tell = self.account.warn if FIGURE.fullmatch(cells[position].strip()) else self.account.note
                what = say("This column has no heading, so it was not read.")
                tell(self.sheet.place.problem(what, column_letter(position)))
        return cells

    def rows_by_hour(self) -> Iterator[NumberedRow]:
        return self.by_hour(self.rows())

    def by_hour(self, rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
        """A row for each hour or day that runs across: the other fields' cells, then the value and its heading."""
        may_be_blank = next(
            f.blank or not f.required for f in self.header.shape.fields if f.name == self.header.across_field
        )
        hours = [(position, self.header.headings[position].texts[-1]) for position in self.header.across]
        month = self.header.month
        # A form has 31 days whatever the month, and leaves the last ones blank.
        spare_days = set(map(str, range(month.days + 1, 32))) if month and self.numbers_its_days else set()
        for number, cells in rows:
            others = [cells[position] for position in self.fields]
            if cells[-1] is SHIFTED:
                yield number, [*others, "", SHIFTED]
                continue
            for position, heading in hours:
                is_spare = (
                    spare_days and (heading if self._day_at is None else cells[self._day_at].strip()) in spare_days
                )
                if cells[position].strip(" -–—" if is_spare else None) or (may_be_blank and not is_spare):
                    yield number, [*others, cells[position], heading]
