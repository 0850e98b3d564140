"""Small files for the tests of the two readers."""

import openpyxl
import pytest

import smolab as sl


class Files:
    """Writes a file in a temporary folder, and reads it with `reader`."""

    def __init__(self, folder, reader):
        self.path, self.reader = folder / "table.csv", reader

    def __call__(self, content, **options):
        if isinstance(content, dict):
            workbook(content).save(self.path)
        elif isinstance(content, openpyxl.Workbook):
            content.save(self.path)
        else:
            self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.reader(self.path, **options)

    def refuses(self, content, *phrases, **options):
        with pytest.raises(sl.ParameterError) as caught:
            self(content, **options)
        assert all(phrase in str(caught.value) for phrase in phrases), caught.value


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book
