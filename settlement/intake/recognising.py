"""Finding the declared tables in a load's files."""

from collections.abc import Iterator, Sequence

from django.utils import translation

from settlement.intake.accounting import account_of_layout
from settlement.intake.fields import fields_of, found_by, model_field
from settlement.intake.files import InputFile
from settlement.intake.finding.headings import Shape
from settlement.intake.finding.tables import Finder, Found
from settlement.intake.formats.opener import Opener
from settlement.intake.formats.sheet import Book
from settlement.intake.hints import Hints
from settlement.intake.layouts import GATHERERS, LAYOUTS, LOOKALIKES, Gatherer
from settlement.intake.problems import Stop, quote
from settlement.intake.schema import TABLES, HourlyTable, Table
from settlement.intake.spelling import fold
from settlement.rules.messages import Message, Refusal, refuse_if, say


def table_named(name: str) -> Table | HourlyTable:
    if name not in TABLES:
        known = ", ".join(sorted(TABLES))
        raise Refusal(say("There is no table %(name)s. The tables are: %(tables)s.", name=quote(name), tables=known))
    return TABLES[name]


def _shape(table: Table | HourlyTable) -> Shape:
    """Keys alone do not make a table: any file with a column of periods would pass for price indices."""
    key = table.key if isinstance(table, Table) else ()
    values = [column.name for column in table.columns if column.name not in key]
    if isinstance(table, Table) and all(model_field(table, name).has_default() for name in values):
        values = []  # but these keys do, since the other columns can be left out
    stored = isinstance(table, Table) and table.model._base_manager.exists()
    return Shape(table.name, fields_of(table), any_of=values, found_by=found_by(table) if stored else ())


def _no_such_column(name: str, shapes: Sequence[Shape]) -> Message:
    """Options take a column's name, and people give its title."""
    if meant := sorted({field.name for shape in shapes if (field := shape.field_headed(name))}):
        return say(
            "Write the column's name in place of “%(title)s”: %(names)s.", title=quote(name), names=", ".join(meant)
        )
    return say("No table of this load has a column %(name)s.", name=quote(name))


class Recogniser:
    def __init__(self, table: str | None, hints: Hints) -> None:
        self.table = table
        self.hints = hints
        self.shapes = [_shape(declared) for declared in ([table_named(table)] if table else TABLES.values())]
        with translation.override("ru"):
            names = {fold(str(TABLES[shape.name].title)): shape for shape in self.shapes}
        self.finder = Finder(self.shapes, hints, names | {fold(shape.name): shape for shape in self.shapes})
        self.gatherers: list[Gatherer] = []  # those that took a file
        self._check_hints(self.shapes)

    def _check_hints(self, shapes: Sequence[Shape]) -> None:
        known = {field.name for shape in shapes for field in shape.fields}
        given = (*self.hints.constants, *self.hints.columns)
        refuse_if(_no_such_column(name, shapes) for name in given if name not in known)

    def find(self, opener: Opener, files: list[InputFile]) -> list[Found]:
        found = list(self._find(opener, files))
        if not opener.problems and not self.finder.unknown:
            names = {name for name, _ in found}.union(*(gatherer.tables for gatherer in self.gatherers))
            if not names:
                raise Refusal(say("There are no tables to load."))
            self._check_hints([shape for shape in self.shapes if shape.name in names])
        return found

    def _find(self, opener: Opener, files: list[InputFile]) -> Iterator[Found]:
        gatherers = [gatherer(opener, self.table, self.hints) for gatherer in GATHERERS]
        for book in opener.books(files):
            try:
                if taker := next((gatherer for gatherer in gatherers if gatherer.take(book)), None):
                    if taker not in self.gatherers:
                        self.gatherers.append(taker)
                    continue
                for name, block in self._in_known_layout(book) or self.finder.find(book, opener.problems):
                    if name in LOOKALIKES and (objection := LOOKALIKES[name](block)):
                        opener.problems.add(block.place.problem(objection))
                    else:
                        yield name, block
            except Stop:
                raise
            except Refusal as refusal:
                opener.problems.add(*refusal.problems)

    def _in_known_layout(self, book: Book) -> list[Found]:
        found = next(filter(None, (read(book) for read in LAYOUTS)), [])
        wanted = [(name, block) for name, block in found if self.table in (None, name)]
        if found and not wanted:
            tables = ", ".join(dict.fromkeys(name for name, _ in found))
            raise book.place.refusal(say("The file holds %(tables)s, not %(table)s.", tables=tables, table=self.table))
        for _, block in wanted:
            for column in (*self.hints.constants, *self.hints.columns):
                if column in block.slots:
                    problem = say("The file has its own column %(name)s, so no value can be set for it.", name=column)
                    raise book.place.refusal(problem)
        for sheet in [sheet for sheet in book.sheets if sheet.head] if wanted else ():
            if blocks := [block for _, block in wanted if block.place == sheet.place]:
                self.finder.read.append((sheet, account_of_layout(sheet, blocks)))
            else:
                self.finder.skip(sheet, say("This layout keeps its data on another sheet."))
        return wanted
