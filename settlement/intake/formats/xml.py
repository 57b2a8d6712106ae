"""XML: an Excel 2003 workbook, or a small document for a known layout to recognise."""

from xml.etree.ElementTree import TreeBuilder

from settlement.intake import limits
from settlement.intake.files import InputFile
from settlement.intake.formats import markup
from settlement.intake.formats.grid import Grid, count
from settlement.intake.formats.looks import styled
from settlement.intake.formats.ods import Content
from settlement.intake.formats.sheet import SUPERSCRIPT, Book, Sheet, spell_moment, spell_number
from settlement.intake.kinds.base import UNCALCULATED
from settlement.intake.problems import Place

SPREADSHEET_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_LARGEST_DOCUMENT = limits.MEGABYTE
_FLAT_ODS = "vnd.oasis.opendocument.spreadsheet"


class _Spreadsheet(markup.Handler):
    def __init__(self, place: Place, budget: limits.Budget) -> None:
        self.place = place
        self.budget = budget
        self.sheets: list[Sheet] = []
        self.grid = Grid(place, budget)
        self.formats: dict[str, str] = {}  # by style
        self.struck_styles: set[str] = set()
        self.cell: dict[str, str] = {}
        self.style = self.row_style = self.text = self.kind = ""
        self.listening = self.raised = self.in_comment = self.hidden = self.is_uncalculated = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        attributes = {markup.local(key): value for key, value in attributes.items()}
        match name:
            case "Style":
                self.style = attributes.get("ID", "")
            case "NumberFormat":
                self.formats[self.style] = attributes.get("Format", "")[:255]
            case "Font" if attributes.get("StrikeThrough") == "1":
                self.struck_styles.add(self.style)
            case "Uncalced":
                self.is_uncalculated = True
            case "Worksheet":
                limits.check_sheets(self.place, len(self.sheets) + 1)
                self.grid = Grid(Place(self.place.file, attributes.get("Name", "")[:100]), self.budget)
                self.hidden = False
            case "Visible":
                self.listening = True
                self.text = ""
            case "Row":
                self.row_style = attributes.get("StyleID", "")
                self.grid.start_row(count(attributes.get("Index"), 0))
                if attributes.get("Hidden") == "1":
                    self.grid.hidden_rows.add(self.grid.number)
            case "Cell":
                self.cell = attributes
                self.text = ""
                self.kind = ""
            case "Comment":
                self.in_comment = True
            case "Data" if not self.in_comment:
                self.listening = True
                self.kind = attributes.get("Type", "String")
            case "Sup":
                self.raised = True

    def data(self, text: str) -> None:
        if self.listening:
            self.text += text.translate(SUPERSCRIPT) if self.raised else text
            limits.check_cell(self.grid.place._replace(row=self.grid.number), len(self.text))

    def end(self, name: str) -> None:
        match name:
            case "Data":
                self.listening = False
            case "Visible":
                self.listening = False
                self.hidden = "Hidden" in self.text
            case "Comment":
                self.in_comment = False
            case "Sup":
                self.raised = False
            case "Cell":
                index = count(self.cell.get("Index"), 0)
                across, down = (count(self.cell.get(span), 0) + 1 for span in ("MergeAcross", "MergeDown"))
                style = self.cell.get("StyleID", self.row_style)
                number_format = self.formats.get(style, "")
                text = styled(self._value(number_format), number_format, style in self.struck_styles)
                self.grid.add_cell(text, column=index - 1 if index else None, across=across, down=down)
            case "Worksheet":
                self.sheets.append(self.grid.sheet(hidden=self.hidden))

    def _value(self, number_format: str) -> str:
        if "Formula" in self.cell and (self.is_uncalculated or not self.kind):
            return UNCALCULATED + "="
        if self.kind == "Number":
            return spell_number(self.text, "0%" if "%" in number_format or number_format == "Percent" else "", False)
        return spell_moment(self.text) if self.kind == "DateTime" else self.text


class _Tree(markup.Handler):
    def __init__(self) -> None:
        self.builder = TreeBuilder()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.builder.start(name, attributes)

    def end(self, name: str) -> None:
        self.builder.end(name)


def read_xml(file: InputFile, head: str, budget: limits.Budget) -> Book:
    with file.open() as stream:
        if SPREADSHEET_NAMESPACE in head:
            limits.check_unstreamed(file.place, size=file.size)
            markup.parse(stream, spreadsheet := _Spreadsheet(file.place, budget), file.place)
            return Book(file.place, spreadsheet.sheets)
        if _FLAT_ODS in head:
            limits.check_unstreamed(file.place, size=file.size)
            markup.parse(stream, content := Content(file.place, budget), file.place)
            return Book(file.place, content.sheets)
        if file.size > _LARGEST_DOCUMENT or "<message" in head:  # a message of АТС is streamed by its layout
            return Book(file.place, xml_file=file)
        markup.parse(stream, tree := _Tree(), file.place)
        return Book(file.place, xml=tree.builder.close(), xml_file=file)
