"""Deciding which table each sheet of a file holds."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from settlement.intake.blocks import Block, Slot
from settlement.intake.finding.body import Body
from settlement.intake.finding.header import Header, find_headers
from settlement.intake.finding.headings import Shape, units_differ
from settlement.intake.formats.sheet import Book, Sheet, column_letter
from settlement.intake.hints import Hints
from settlement.intake.kinds import Habits, Number, Whole
from settlement.intake.problems import Place, quote
from settlement.intake.spelling import fold, tidy
from settlement.rules.messages import Message, Refusal, refuse_if, say

MOST_LISTED_COLUMNS = 12
Found = tuple[str, Block]  # a table's name, and rows for it


def _listed(header: Header, columns: Sequence[int]) -> str:
    """Columns by letter and heading. Long headings often differ only at their ends, so both ends are kept."""
    texts = {column: str(header.headings[column]) for column in columns[:MOST_LISTED_COLUMNS]}
    shown = {
        column: text if len(text) < 125 else f"{quote(text[:35])}…{quote(text[-80:])}" for column, text in texts.items()
    }
    listed = "; ".join(f"{column_letter(column)} «{text}»" for column, text in shown.items())
    return listed + ("; …" if len(columns) > MOST_LISTED_COLUMNS else "")


def _header_place(sheet: Sheet, header: Header) -> Place:
    return sheet.place._replace(row=sheet.head[header.last][0])


def _missing(sheet: Sheet, header: Header) -> Refusal:
    names = ", ".join(f"{field.name} («{field.russian}»)" for field in header.missing)
    if header.missing[0].required:
        problem = say("The header lacks these columns: %(columns)s.", columns=names)
    else:
        problem = say("The header needs one of these columns: %(columns)s.", columns=names)
    if header.shape.name:
        problem = say("Read as the table %(table)s. %(problem)s", table=header.shape.name, problem=problem)
    if header.unread:
        others = _listed(header, list(header.unread))
        problem = say("%(problem)s Columns that were not recognised: %(others)s.", problem=problem, others=others)
    if header.shape.name:
        problem = say(
            "%(problem)s Rename a column, choose one by its letter (--column %(name)s=C), "
            "or give one value for all rows (--set %(name)s=…).",
            problem=problem,
            name=header.missing[0].name,
        )
    return _header_place(sheet, header).refusal(problem)


def _header_faults(body: Body, hints: Hints) -> Iterator[Message]:
    header = body.header
    for field in header.shape.fields:
        columns = header.columns.get(field.name, [])
        if len(columns) > 1:
            yield say(
                "Several columns could be %(name)s: %(columns)s.", name=field.name, columns=_listed(header, columns)
            )
        elif columns and field.name in hints.constants:
            yield say("The file has its own column %(name)s, so no value can be set for it.", name=field.name)
        elif not columns and field.name in hints.columns and field.name != header.across_field:
            yield say("There is no column %(column)s.", column=quote(hints.columns[field.name]))
        elif columns and isinstance(field.kind, Number | Whole):
            heading = " ".join([str(header.headings[columns[0]]), *(cells[columns[0]] for cells in body.subheadings)])
            if units_differ(heading, field):
                yield say(
                    "The column “%(heading)s” is in other units than “%(title)s”. Convert its values.",
                    heading=quote(heading),
                    title=field.russian,
                )


def _block(sheet: Sheet, header: Header, hints: Hints) -> Block:
    body = Body(sheet, header)
    refuse_if(_header_place(sheet, header).problem(fault) for fault in _header_faults(body, hints))
    slots = {name: Slot(column, str(header.headings[column])) for name, (column,) in header.columns.items()}
    if header.across and header.hour_field:
        slots = {field.name: Slot(index, slots[field.name].header) for index, field in enumerate(body.fields.values())}
        slots |= {header.across_field: Slot(len(slots), None), header.hour_field.name: Slot(len(slots) + 1, None)}
    return Block(
        sheet.place,
        slots,
        body.rows_by_hour if header.across else body.rows,
        header.constants,
        Habits(epoch_1904=sheet.epoch_1904, delimiter=sheet.delimiter),
        [quote(str(heading)) for heading in header.unread.values()],
        [tidy(" ".join(cells)) for _, cells in sheet.head[: header.first]],
    )


class Finder:
    """Finds the given shapes in files. `names` maps a folded name of a file or a sheet to its shape."""

    def __init__(self, shapes: Sequence[Shape], hints: Hints, names: Mapping[str, Shape]) -> None:
        self.shapes, self.hints, self.names = shapes, hints, names
        self.skipped: list[str] = []

    def find(self, book: Book) -> list[Found]:
        found, problems, unrecognised = [], [], []
        for sheet in book.sheets:
            if not sheet.head:
                continue
            headers = [] if sheet.hidden else self._headers(sheet)
            if headers and not headers[0].missing:
                found.append((headers[0].shape.name, _block(sheet, headers[0], self.hints)))
            elif headers and headers[0].merit >= max(2, len(headers[0].missing)):  # a table with a fault
                problems += _missing(sheet, headers[0]).problems
            else:
                unrecognised.append((sheet, headers))
        refuse_if(problems)
        if not found:
            raise self._nothing_found(book, unrecognised)
        self.skipped += [str(sheet.place) for sheet, _ in unrecognised]
        return found

    def _headers(self, sheet: Sheet) -> list[Header]:
        labels = [fold(sheet.place.sheet), fold(PurePosixPath(sheet.place.file).stem)]
        named = next((self.names[label] for label in labels if label in self.names), None)
        headers = find_headers(sheet.head, [named] if named else self.shapes, self.hints)
        if named and sheet.place.sheet and (not headers or headers[0].missing):  # another table's sheet, perhaps
            others = find_headers(sheet.head, self.shapes, self.hints)
            if others and not others[0].missing and (not headers or others[0].merit > headers[0].merit):
                headers = others
        tied = [
            header
            for header in headers
            if header.merit == headers[0].merit and bool(header.missing) == bool(headers[0].missing)
        ]
        if len(tied) < 2:
            return headers
        mentioned = {shape for name, shape in self.names.items() if any(name in label for label in labels)}
        tied = [header for header in tied if header.shape in mentioned] or tied
        if len(tied) > 1 and not tied[0].missing:
            problem = say(
                "The header fits several tables: %(tables)s. Choose the table, or name the file after it.",
                tables=", ".join(header.shape.name for header in tied),
            )
            raise _header_place(sheet, tied[0]).refusal(problem)
        return sorted(tied, key=lambda header: len(header.missing))

    def _nothing_found(self, book: Book, unrecognised: Sequence[tuple[Sheet, list[Header]]]) -> Refusal:
        if not unrecognised:
            return book.place.refusal(say("The file has no table."))
        named = self.shapes[0] if len(self.shapes) == 1 else self.names.get(fold(PurePosixPath(book.place.file).stem))
        if named is None:
            problem = say("No table's header was found. Choose the table, and compare the header with its template.")
            return book.place.refusal(problem)
        for sheet, headers in unrecognised:
            if headers and headers[0].shape is named:
                return _missing(sheet, headers[0])
        columns = ", ".join(f"{field.name} («{field.russian}»)" for field in named.fields if field.required)
        return book.place.refusal(say("No header was found. It needs these columns: %(columns)s.", columns=columns))
