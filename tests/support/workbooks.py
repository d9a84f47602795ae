"""Workbooks for the tests of files and of the command."""

import io

import openpyxl


def workbook(sheets, rows_hidden=(), columns_hidden=""):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for number in rows_hidden:
            page.row_dimensions[number].hidden = True
        for letter in columns_hidden:
            page.column_dimensions[letter].hidden = True
    book.save(content)
    return content.getvalue()
