"""Tables written the ways that spreadsheets and other programs write them."""

import csv
import io
import zipfile
from datetime import date
from decimal import Decimal
from html import escape

import openpyxl
import xlwt
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.worksheet.cell_range import CellRange


def as_csv(rows, delimiter=",", encoding="utf-8", line_end="\n"):
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    return book


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def as_xlsx(rows, epoch_1904=False):
    book = workbook(rows)
    if epoch_1904:
        book.epoch = MAC_EPOCH
    return saved(book)


def as_xls(rows, merges=(), epoch_1904=False):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    book.dates_1904 = epoch_1904
    sheet = book.add_sheet("Лист1", cell_overwrite_ok=True)
    for merge in merges:
        sheet.merge(*merge)
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if value is not None:
                sheet.write(number, column, value, dated if isinstance(value, date) else xlwt.Style.default_style)
    return saved(book)


def as_html(rows, encoding="cp1251"):
    cells = ("".join(f"<td>{escape('' if cell is None else str(cell))}" for cell in row) for row in rows)
    table = "".join(f"<tr>{row}</tr>" for row in cells)
    return f'<html><meta charset="{encoding}"><body><table>{table}</table></body></html>'.encode(encoding)


def as_xml_2003(rows):
    def cell(index, value):
        kind = (
            "Number"
            if isinstance(value, int | float | Decimal)
            else "DateTime"
            if isinstance(value, date)
            else "String"
        )
        text = f"{value}T00:00:00.000" if kind == "DateTime" else escape(str(value))
        return f'<Cell ss:Index="{index}"><Data ss:Type="{kind}">{text}</Data></Cell>'

    cells = ("".join(cell(index, value) for index, value in enumerate(row, 1) if value is not None) for row in rows)
    namespace = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{namespace}" xmlns:ss="{namespace}"><Worksheet ss:Name="Лист1"><Table>'
        + "".join(f"<Row>{row}</Row>" for row in cells)
        + "</Table></Worksheet></Workbook>"
    ).encode()


def as_zip(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, packed in files.items():
            archive.writestr(name, packed)
    return content.getvalue()


def repacked(xlsx, part, change):
    with zipfile.ZipFile(io.BytesIO(xlsx)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return as_zip(files | {part: change(files.get(part))})


def as_ods(rows, row_attributes=None):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, bool):
            return f'<table:table-cell office:value-type="boolean" office:boolean-value="{str(value).lower()}"/>'
        if isinstance(value, int | float | Decimal):
            return f'<table:table-cell office:value-type="float" office:value="{value}"></table:table-cell>'
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        if value.startswith("<table:"):
            return value
        return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'

    filler = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = "".join(
        f"<table:table-row {(row_attributes or {}).get(number, '')}>{''.join(map(cell, row))}{filler}</table:table-row>"
        for number, row in enumerate(rows, 1)
    )
    body += f'<table:table-row table:number-rows-repeated="1048000">{filler}</table:table-row>'
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Лист1">{body}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    return as_zip({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def _styled_xlsx(rows, value, number_format, struck):
    book = workbook(rows)
    for cell in (cell for row in book.active.rows for cell in row if cell.value == value):
        cell.number_format, cell.font = number_format, Font(strike=struck)
    return saved(book)


def _styled_xls(rows, value, number_format, struck):
    sheet = (book := xlwt.Workbook()).add_sheet("Лист1")
    style = xlwt.easyxf(f"font: struck_out {struck}", number_format)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, *((cell, style) if cell == value else ("" if cell is None else str(cell),)))
    return saved(book)


def _styled_html(rows, value, number_format, struck):
    spelled = number_format.replace('"', "\\0022").replace(",", "\\,")
    style = f'<style>.xl65\n\t{{mso-number-format:"{spelled}";{"text-decoration:line-through" * struck}}}</style><body>'
    page = as_html(rows, "utf-8").decode().replace("<body>", style)
    return page.replace(f"<td>{value}<", f'<td class=xl65 x:num="{value}">{value}<').encode()


def _styled_xml_2003(rows, value, number_format, struck):
    style = f'<Font ss:StrikeThrough="{struck:d}"/><NumberFormat ss:Format="{escape(number_format)}"/>'
    text = (
        as_xml_2003(rows).decode().replace("<Worksheet", f'<Styles><Style ss:ID="s">{style}</Style></Styles><Worksheet')
    )
    data = f'><Data ss:Type="Number">{value}<'
    return text.replace(data, f' ss:StyleID="s"{data}').encode()


def _styled_ods(rows, value, number_format, struck):
    digits, _, words = number_format.removesuffix('"').partition('"')
    factor = 1000 ** (len(digits) - len(digits.rstrip(",")))
    line = "solid" if struck else "none"
    styles = (
        f'<number:number-style style:name="N1"><number:number number:display-factor="{factor}"/>'
        f'<number:text>{words}</number:text></number:number-style><style:style style:name="ce1" '
        f'style:data-style-name="N1"><style:text-properties style:text-line-through-style="{line}"/>'
        "</style:style><office:body>"
    )

    def restyle(xml):
        cell = f'office:value="{value}"'
        return xml.decode().replace("<office:body>", styles).replace(cell, f'{cell} table:style-name="ce1"')

    return repacked(as_ods(rows), "content.xml", restyle)


# Each gives a format, and perhaps a line through it, to the cells that hold one number.
STYLED = [_styled_xlsx, _styled_xls, _styled_html, _styled_xml_2003, _styled_ods]


def _merged_xlsx(rows, merges):
    book = workbook(rows)
    for top, bottom, left, right in merges:
        book.active.merged_cells.ranges.add(CellRange(None, left + 1, top + 1, right + 1, bottom + 1))
    return saved(book)


def _with_spans(rows, merges, cell, covered=""):
    """Each row as markup. `cell` gets the column, the value, and the columns and rows that it spans."""
    spans = {(top, left): (right - left + 1, bottom - top + 1) for top, bottom, left, right in merges}
    under = {
        (r, c) for top, bottom, left, right in merges for r in range(top, bottom + 1) for c in range(left, right + 1)
    }
    under -= spans.keys()
    for r, row in enumerate(rows):
        yield "".join(
            covered if (r, c) in under else cell(c, "" if value is None else value, *spans.get((r, c), (1, 1)))
            for c, value in enumerate(row)
        )


def _merged_html(rows, merges):
    cells = _with_spans(rows, merges, "<td colspan={2} rowspan={3}>{1}".format)
    return f"<table><tr>{'<tr>'.join(cells)}</table>".encode()


def _merged_xml_2003(rows, merges):
    def cell(column, value, across, down):
        spans = f'ss:MergeAcross="{across - 1}" ss:MergeDown="{down - 1}"'
        return f'<Cell ss:Index="{column + 1}" {spans}><Data ss:Type="String">{value}</Data></Cell>'

    body = "".join(f"<Row>{row}</Row>" for row in _with_spans(rows, merges, cell))
    return as_xml_2003([]).replace(b"<Table>", f"<Table>{body}".encode())


def _merged_ods(rows, merges):
    cell = (
        '<table:table-cell table:number-columns-spanned="{2}" table:number-rows-spanned="{3}">'
        "<text:p>{1}</text:p></table:table-cell>"
    )
    return as_ods([[row] for row in _with_spans(rows, merges, cell.format, "<table:covered-table-cell/>")])


# Each takes merges as the first and last rows, and the first and last columns, all from 0.
MERGED = [_merged_xlsx, as_xls, _merged_html, _merged_xml_2003, _merged_ods]
