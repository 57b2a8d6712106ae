"""A sheet's blocks, one under another. A label, a unit or a header applies to the block that it stands over."""

import dataclasses
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from settlement.intake import limits
from settlement.intake.account import Account, Role
from settlement.intake.blocks import Block, Field, NumberedRow, Scale, Slot
from settlement.intake.finding.body import Between, Body
from settlement.intake.finding.caption import Caption
from settlement.intake.finding.cells import with_looks_checked
from settlement.intake.finding.faults import header_faults, missing_columns
from settlement.intake.finding.header import TALLEST_HEADER, Header, find_headers
from settlement.intake.finding.headings import Shape, keys
from settlement.intake.finding.labels import labels_in, may_name, value_of
from settlement.intake.finding.roles import filled, is_column_numbers
from settlement.intake.finding.skipped import review_skipped
from settlement.intake.finding.units import unit_of, units_in_row
from settlement.intake.formats.sheet import Sheet
from settlement.intake.hints import Hints
from settlement.intake.kinds import Choice, Day, Habits
from settlement.intake.problems import Place, quote
from settlement.intake.spelling import FIGURE, tidy
from settlement.rules.messages import Message, refuse_if, say

_OF_THE_BLOCK_ABOVE = (Role.TOTAL, Role.FOOTNOTE, Role.ASIDE)
_LOOK_AHEAD = 2 * TALLEST_HEADER


def _with_midnights(rows: Iterator[NumberedRow], position: int) -> Iterator[NumberedRow]:
    """In a column of dates with times, midnight is often written as the date alone."""
    for number, cells in rows:
        cell = cells[position]
        is_bare = ":" not in cell and cell.strip()[:1].isdigit()
        yield number, [*cells[:position], f"{cell} 00:00", *cells[position + 1 :]] if is_bare else cells


class Stack:
    """The first block is streamed. Those below it are found as the reading reaches them, and held one at a time."""

    def __init__(self, sheet: Sheet, header: Header, hints: Hints, shapes: Sequence[Shape]) -> None:
        self.sheet = sheet
        self.hints = hints
        self.shapes = shapes
        self.shape = header.shape
        self.account = Account(sheet.place)
        self.habits = Habits(epoch_1904=sheet.epoch_1904, delimiter=sheet.delimiter)
        self._last_scales: dict[str, Scale] = {}  # so that a conversion is told once, until it changes
        self.top = Body(sheet, header, account=self.account)
        # The labels whose values `--set` overrides. One value cannot stand for several of them.
        self.overridden = {name: text for _, cells in self.top.caption.titles for name, text in self._labels(cells)}

    def first_block(self) -> Block:
        block = self._block(self.top)
        block.below = self._below
        block.review = review_skipped
        for text in self.sheet.margins:
            self.account.overhear(text, self.sheet.place)
        return block

    def _at(self, number: int) -> Place:
        return self.sheet.place._replace(row=number)

    def _labels(self, cells: list[str]) -> list[tuple[str, str]]:
        return list(labels_in(cells, self.shape).items())

    def _block(self, body: Body, held: list[NumberedRow] | None = None) -> Block:
        header = body.header
        caption = body.caption
        faults = [*header_faults(header, self.hints), *body.scales.faults]
        if body.numbers_its_days and not header.month:
            faults.append(
                say("The days are given by their numbers. Name their month above the header: «Период: март 2024».")
            )
        refuse_if(self._at(body.after).problem(fault) for fault in faults)
        refuse_if(self._stray_rows(body))
        self._account_for(body)
        slots = {name: Slot(column, str(header.headings[column])) for name, (column,) in header.columns.items()}
        if header.across_key:
            slots = {field.name: Slot(at, slots[field.name].header) for at, field in enumerate(body.fields.values())}
            slots |= {header.across_field: Slot(len(slots), None), header.across_key.name: Slot(len(slots) + 1, None)}
        shared = [column for (column,), count in Counter(map(tuple, header.columns.values())).items() if count > 1]

        def rows() -> Iterator[NumberedRow]:
            found = body.rows() if held is None else iter(held)
            if not self.sheet.delimiter:
                found = with_looks_checked(body, found)
            if shared and header.hour_field:
                found = _with_midnights(found, shared[0])
            return body.by_hour(found) if header.across else found

        return Block(
            self.sheet.place,
            slots,
            rows,
            header.constants,
            # Blocks share what they learn of numbers, but not of hours.
            dataclasses.replace(self.habits, month=header.month if body.numbers_its_days else None),
            [quote(str(heading)) for heading in header.unread.values()],
            [tidy(" ".join(cells)) for _, cells in caption.titles],
            scales=body.scales.found,
            account=self.account,
            lacking=self._at(body.after).problem(missing_columns(header)) if header.missing else None,
        )

    def _stray_rows(self, body: Body) -> Iterator[Message]:
        under_a_header = False  # one that is not complete
        for number, cells in [*body.caption.titles, *body.caption.band[:-1]]:
            if self._labels(cells):
                continue
            texts = filled(cells).values()
            has_figures = len(texts) > 1 and any(map(FIGURE.fullmatch, texts))
            if not has_figures and body.roles.names_columns(cells):
                under_a_header = True
            elif (has_figures and under_a_header and not is_column_numbers(cells)) or body.roles.is_stray_data(cells):
                problem = say(
                    "This row looks like data, but has no complete header above it. Give it one, or remove it."
                )
                yield self._at(number).problem(problem)

    def _account_for(self, body: Body) -> None:
        caption = body.caption
        account = self.account
        for number, cells in caption.titles:
            used = any(body.header.constants.get(name) == text for name, text in self._labels(cells))
            account.mark(number, cells, Role.LABEL if used else Role.TITLE)
        for rows, role in ((caption.band, Role.HEADER), (caption.subheadings, Role.SUBHEADING)):
            for number, cells in rows:
                account.mark(number, cells, role)
        account.read_columns.update(body.positions)
        for position in body.positions:
            name = body.fields[position].name if position in body.fields else body.header.across_field
            heading = body.header.headings[position]
            texts = heading.grouped if position in body.fields else heading.grouped[:-1]
            account.overhear(" ".join(texts).replace(name, ""), self._at(caption.band[-1][0]), name)
        if body.numbers_its_days:
            account.note(
                self.sheet.place.problem(say("Numbered days were read as days of %(month)s.", month=body.header.month))
            )
        for field in self.shape.fields:
            label, given = self.overridden.get(field.name), self.hints.constants.get(field.name)
            if (
                label
                and given
                and isinstance(field.kind, Day | Choice)
                and value_of(field, label) != value_of(field, given)
            ):
                what = say("The rows were read for the value that was set, not for this label's.")
                account.warn(self.sheet.place.problem(what, field.name, label))
            scale = body.scales.found.get(field.name)
            if scale and scale.shift and scale != self._last_scales.get(field.name):
                what = say(
                    "“%(title)s” is given in “%(unit)s”, so its values below were multiplied by %(factor)s.",
                    title=field.russian if unit_of(field) else field.name,
                    unit=scale.stated,
                    factor=scale.factor,
                )
                account.note(self._at(caption.band[-1][0]).problem(what))
        for warning in body.scales.passed_over():
            account.warn(self.sheet.place.problem(warning))
        self._last_scales = body.scales.found
        labelled = [name for name in body.header.constants if name not in self.hints.constants]
        if labelled:
            what = say("Taken from the labels over the rows: %(columns)s.", columns=", ".join(labelled))
            account.note(self.sheet.place.problem(what))

    def _below(self) -> Iterator[Block]:
        body = self.top
        live = self.top.rest
        waiting: deque[NumberedRow] = deque()  # rows that were looked at, and belong to no block yet

        def remaining() -> Iterator[NumberedRow]:
            while row := (waiting.popleft() if waiting else next(live, None)):
                yield row

        while body.gap:
            ahead = list(islice((row for row in remaining() if filled(row[1])), _LOOK_AHEAD))
            caption, left = self._caption(body, ahead)
            waiting.extendleft(reversed(left))
            part = dataclasses.replace(self.sheet, rows=remaining)
            part.head = left
            body = Body(part, caption.header, caption, self.account, body.scales.found)
            held: list[NumberedRow] = []
            for row in body.rows():
                held.append(row)
                limits.check_unstreamed(self.sheet.place, cells=len(held) * body.width)
            yield self._block(body, held)

    def _caption(self, above: Body, ahead: list[NumberedRow]) -> tuple[Caption, list[NumberedRow]]:
        """The caption of the block that `above.gap` opens, and the rows after it."""
        closing = [row for row in above.gap if row.role in _OF_THE_BLOCK_ABOVE]
        list(above.pass_over(closing, last=True))
        opening = [row for row in above.gap if row.role not in _OF_THE_BLOCK_ABOVE]
        rows = list(chain(((row.number, row.cells) for row in opening), ahead))
        header = self._own_header(above, rows) if any(row.role is Role.HEADER for row in opening) else None
        if header:
            caption = Caption(header, rows[: header.first], rows[header.first : header.last + 1])
            left = rows[header.last + 1 :]
        else:
            caption = self._same_header(above, opening[:-1])
            left = rows[len(opening) - 1 :]
        self._label(caption, above)
        # The sheet's title stands over every block, until another title or unit takes its place.
        stated = any(units_in_row(cells) for _, cells in [*caption.titles, *caption.subheadings])
        if not stated and all(self._labels(cells) for _, cells in caption.titles):
            caption.titles[:0] = [row for row in above.caption.titles if not self._labels(row[1])]
        return caption, left

    def _own_header(self, above: Body, rows: list[NumberedRow]) -> Header:
        known = Hints(above.header.constants, self.hints.columns)
        header = next(iter(find_headers(rows, [self.shape], known)), None)
        place = self._at(rows[header.last if header else 0][0])
        if header is None:
            raise place.refusal(say("Only a part of the header is repeated here. Repeat all of it, or none."))
        if any(field not in above.header.missing for field in header.missing):
            raise place.refusal(missing_columns(header))
        if header.unread and len(header.unread) > len(above.header.unread):
            other = find_headers(rows[: header.last + 1], self.shapes, known)[0]
            if not other.missing and other.merit > header.merit:
                problem = say("The table %(table)s begins here. Put it on a sheet of its own.", table=other.shape.name)
                raise place.refusal(problem)
        header.month = above.header.month
        header.constants = {name: text for name, text in above.header.constants.items() if name not in header.columns}
        return header

    def _same_header(self, above: Body, opening: Sequence[Between]) -> Caption:
        titles = [(row.number, row.cells) for row in opening if row.role is not Role.SUBHEADING]
        subheadings = [(row.number, row.cells) for row in opening if row.role is Role.SUBHEADING]
        if not any(units_in_row(row.cells) for row in opening):
            subheadings = [*above.caption.subheadings, *subheadings][-TALLEST_HEADER:]
        header = dataclasses.replace(above.header, constants=dict(above.header.constants))
        return Caption(header, titles, above.caption.band, subheadings)

    def _label(self, caption: Caption, above: Body) -> None:
        """Give the block its own labels' values. It keeps those of the block above only if no title says otherwise."""
        header = caption.header
        own = {name: (number, text) for number, cells in caption.titles for name, text in self._labels(cells)}
        starts_afresh = not own and caption.band is not above.caption.band
        for field in self.shape.fields:
            if field.name in own and field.name in self.hints.constants:
                self._check_overridden(field, *own[field.name])
            elif field.name in own and field.name not in header.columns:
                header.constants[field.name] = own[field.name][1]
            elif field.name in header.constants:
                for number, cells in self._new_titles(caption):
                    if starts_afresh or may_name(cells, field, self.shape):
                        problem = say(
                            "This title may give the rows below another “%(title)s”. Write it as «%(title)s: …».",
                            title=field.russian,
                        )
                        raise self._at(number).refusal(problem)

    def _new_titles(self, caption: Caption) -> list[NumberedRow]:
        """Not labels, units alone, or the sheet's own titles repeated on a later page."""
        repeated = [filled(cells) for _, cells in self.top.caption.titles]
        return [
            (number, cells)
            for number, cells in caption.titles
            if any(keys(cell)[1] for cell in cells) and not self._labels(cells) and filled(cells) not in repeated
        ]

    def _check_overridden(self, field: Field, number: int, text: str) -> None:
        if value_of(field, text) != value_of(field, self.overridden.setdefault(field.name, text)):
            problem = say("The blocks have different labels, so no value can be set for %(name)s.", name=field.name)
            raise self._at(number).refusal(problem)
