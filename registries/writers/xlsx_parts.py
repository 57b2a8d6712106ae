"""The fixed parts of a workbook's package (ECMA-376, SpreadsheetML)."""

from collections.abc import Sequence
from functools import cache

from registries.writers.xml import xml_text

HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"

MOST_PLACES = 11
TITLE = 1
CAPTION = 2
HEADER = 3
_CELL_FORMATS = ("text", "date", *range(MOST_PLACES + 1))
_FIRST_CELL_STYLE = 4
_FIRST_CUSTOM_FORMAT = 164


def cell_style(holds: str | int, *, total: bool) -> int:
    return _FIRST_CELL_STYLE + 2 * _CELL_FORMATS.index(holds) + total


def _format_code(holds: object) -> str:
    if isinstance(holds, int):
        return "#,##0" + ("." + "0" * holds if holds else "")
    return "@" if holds == "text" else r"dd\.mm\.yyyy"


@cache
def styles() -> str:
    def xf(number_format: int, font: int, fill: int, border: int, alignment: str) -> str:
        return (
            f'<xf numFmtId="{number_format}" fontId="{font}" fillId="{fill}" borderId="{border}" xfId="0" '
            f'applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1">'
            f"<alignment {alignment}/></xf>"
        )

    wrapped = 'vertical="top" wrapText="1"'
    centred = 'vertical="top" horizontal="center"'
    cells = [
        '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>',
        xf(0, 2, 0, 0, wrapped),
        xf(0, 0, 0, 0, wrapped),
        xf(0, 1, 2, 1, 'horizontal="center" vertical="center" wrapText="1"'),
    ]
    formats = []
    for number_format, holds in enumerate(_CELL_FORMATS, _FIRST_CUSTOM_FORMAT):
        formats.append(f'<numFmt numFmtId="{number_format}" formatCode="{_format_code(holds)}"/>')
        aligned = {"text": wrapped, "date": centred, 0: 'vertical="top" horizontal="right" indent="1"'}.get(
            holds, 'vertical="top"'
        )
        cells.append(xf(number_format, 0, 0, 1, aligned))
        cells.append(xf(number_format, 1, 3, 2, 'vertical="top"'))
    fonts = "".join(
        f'<font>{bold}<sz val="{size}"/><name val="Arial"/></font>'
        for bold, size in (("", 9), ("<b/>", 9), ("<b/>", 12))
    )
    fills = "".join(
        f'<fill><patternFill patternType="solid"><fgColor rgb="{colour}"/></patternFill></fill>'
        for colour in ("FFDDE5EE", "FFF3F5F8")
    )
    left, right, top, bottom = (
        f'<{side} style="thin"><color rgb="FFB5BDC7"/></{side}>' for side in ("left", "right", "top", "bottom")
    )
    return (
        f'{HEAD}<styleSheet xmlns="{MAIN}"><numFmts count="{len(formats)}">{"".join(formats)}</numFmts>'
        f'<fonts count="3">{fonts}</fonts>'
        '<fills count="4"><fill><patternFill patternType="none"/></fill>'
        f'<fill><patternFill patternType="gray125"/></fill>{fills}</fills>'
        '<borders count="3"><border/>'
        f"<border>{left}{right}{top}{bottom}</border><border>{top}{bottom}</border></borders>"
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(cells)}">{"".join(cells)}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def package(sheets: Sequence[tuple[str, int, int]]) -> dict[str, str]:
    """Every part but the worksheets, given each one's name and its header's first and last rows."""
    numbers = range(1, len(sheets) + 1)
    overrides = "".join(
        f'<Override PartName="/xl/worksheets/sheet{n}.xml" ContentType="{_TYPE}.worksheet+xml"/>' for n in numbers
    )
    listed = "".join(
        f'<sheet name="{xml_text(name)}" sheetId="{n}" r:id="rId{n}"/>' for n, (name, _, _) in enumerate(sheets, 1)
    )
    repeated_in_print = "".join(
        f'<definedName name="_xlnm.Print_Titles" localSheetId="{n}">\'{xml_text(name)}\'!${first}:${last}</definedName>'
        for n, (name, first, last) in enumerate(sheets)
    )
    relations = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATION}/worksheet" Target="worksheets/sheet{n}.xml"/>' for n in numbers
    )
    return {
        "[Content_Types].xml": (
            f'{HEAD}<Types xmlns="{_PACKAGE}/content-types">'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            '<Default Extension="xml" ContentType="application/xml"/>'
            f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
            f'<Override PartName="/xl/styles.xml" ContentType="{_TYPE}.styles+xml"/>{overrides}</Types>'
        ),
        "_rels/.rels": (
            f'{HEAD}<Relationships xmlns="{_PACKAGE}/relationships">'
            f'<Relationship Id="rId1" Type="{_RELATION}/officeDocument" Target="xl/workbook.xml"/></Relationships>'
        ),
        "xl/workbook.xml": (
            f'{HEAD}<workbook xmlns="{MAIN}" xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{listed}</sheets><definedNames>{repeated_in_print}</definedNames></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": (
            f'{HEAD}<Relationships xmlns="{_PACKAGE}/relationships">{relations}'
            f'<Relationship Id="rId0" Type="{_RELATION}/styles" Target="styles.xml"/></Relationships>'
        ),
        "xl/styles.xml": styles(),
    }
