"""Ways to write a log in the forms that the reader takes."""

import io
from datetime import date, datetime

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text


def _xlsx(sheets, file):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)


def _xls(sheets, file):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, *[dated] * isinstance(cell, date))
    book.save(file)


def _ods_cell(cell):
    if isinstance(cell, date | datetime):
        return table.TableCell(valuetype="date", datevalue=cell.isoformat())
    if isinstance(cell, int | float):
        return table.TableCell(valuetype="float", value=cell)
    element = table.TableCell(valuetype="string")
    element.addElement(text.P(text=cell or ""))
    return element


def _ods(sheets, file):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row or [""]:
                line.addElement(_ods_cell(cell))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.write(file)


@pytest.fixture(scope="session")
def workbook():
    """Makes the bytes of an "xlsx", "xls" or "ods" file from lists of rows by sheet name."""

    def write(form, sheets):
        file = io.BytesIO()
        {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[form](sheets, file)
        return file.getvalue()

    return write
