"""Tables written the ways that spreadsheets and other programs write them."""

import csv
import io
import zipfile
from datetime import date
from decimal import Decimal
from html import escape

import openpyxl
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH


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
    return as_zip(files | {part: change(files[part])})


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
