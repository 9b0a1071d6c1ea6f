"""What calamine does not tell about a workbook: its size, its cells in error, its first day."""

import io
import re
import zipfile
from html import unescape
from xml.etree import ElementTree

from fishwidgets.core.errors import DataError
from fishwidgets.io.reading.context import LARGEST_UNPACKED, MOST_SHEET_CELLS, check_extent

_ROW = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^>]*(?<!/)>')
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_CELL = rb' r="([A-Z]+)(\d+)"'
_FORMULA = rb"<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)"
_VALUE = rb"<(?:\w+:)?v\b[^>]*?(?:/>|>([^<]*))"
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>\s*(?:' + _FORMULA + rb")?\s*" + _VALUE)
_WITH_FORMULA = re.compile(_CELL + rb"([^>]*)>\s*" + _FORMULA + rb"\s*(" + _VALUE + rb")?")
_ANY_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_FROM_1904 = re.compile(rb'date1904="(?:1|true)"|null-date [^>]*"1904-')
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
_ODS_REPEAT = re.compile(rb'-repeated="(\d+)"')


# (row, column) -> the text of a cell that calamine would read as empty.
Broken = dict[tuple[int, int], str]


class OldWorkbook:
    """An XLS file."""

    def __init__(self, content: bytes) -> None:
        import xlrd

        self._xlrd = xlrd
        try:
            self._book = xlrd.open_workbook(
                file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO()
            )
        except Exception as error:  # xlrd has no one error for a damaged file.
            raise RuntimeError(error) from None
        self.date_system = 1904 if self._book.datemode else 1900

    def inspect(self, name: str, index: int) -> Broken:
        sheet = self._book.sheet_by_name(name)
        return {
            (row, at): self._xlrd.error_text_from_code.get(sheet.cell_value(row, at), "#ERROR")
            for row in range(sheet.nrows)
            for at, kind in enumerate(sheet.row_types(row))
            if kind == self._xlrd.XL_CELL_ERROR
        }


class Archive:
    """An XLSX or ODS file."""

    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in self._zip.infolist())
        if unpacked > LARGEST_UNPACKED:
            raise DataError(
                f"The workbook unpacks to {unpacked // 10**6:,} MB, and the limit is "
                f"{LARGEST_UNPACKED // 10**6} MB. Save the sheet as CSV."
            )
        self._names = set(self._zip.namelist())
        self._ods_errors: list[Broken] = []
        main = next((n for n in ("xl/workbook.xml", "content.xml") if n in self._names), None)
        xml = self._zip.read(main) if main else b""
        if main == "content.xml":
            self._inspect_ods(xml)
        self.date_system = 1904 if _FROM_1904.search(xml) else 1900
        self._never_opened = b'fullCalcOnLoad="1"' in xml

    def repacked(self) -> bytes:
        """The same members with fresh headers, where calamine is stricter than spreadsheets."""
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as fresh:
            for name in self._names:
                fresh.writestr(name, self._zip.read(name))
        return stream.getvalue()

    def inspect(self, name: str, index: int) -> Broken:
        """Refuse a sheet too large to load; give its broken cells.

        Calamine reads #DIV/0! as an empty cell, which would pass for a pass not fished.
        """
        if "xl/workbook.xml" not in self._names:
            return self._ods_errors[index] if index < len(self._ods_errors) else {}
        xml = self._zip.read(self._sheet_path(index))
        rows = max(map(int, _ROW.findall(xml)), default=0)
        columns = max(map(_column_number, set(_FAR_CELL.findall(xml))), default=25) + 1
        check_extent(rows, columns, MOST_SHEET_CELLS)
        errors = _ERROR.findall(xml) if b't="e"' in xml else []
        broken = [(letters, row, text or b"#ERROR") for letters, row, _, text in errors]
        if _ANY_FORMULA.search(xml):
            broken += self._uncalculated(_WITH_FORMULA.findall(xml))
        return {
            (int(row) - 1, _column_number(letters)): unescape(text.decode())
            for letters, row, text in broken
        }

    def _uncalculated(self, cells: list[tuple[bytes, ...]]) -> list[tuple[bytes, bytes, bytes]]:
        # Programs that write formulas store nothing beside them, or a 0 beside every one.
        zeros = self._never_opened and all(cell[-1] in (b"0", b"") for cell in cells)
        return [
            (letters, row, b"=" + (formula or b"..."))
            for letters, row, attributes, formula, stored, value in cells
            # Text that is stored and empty is what IF(...; "") gives.
            if zeros or not (value or (stored and b't="str"' in attributes))
        ]

    def _sheet_path(self, index: int) -> str:
        book = ElementTree.fromstring(self._zip.read("xl/workbook.xml"))
        links = ElementTree.fromstring(self._zip.read("xl/_rels/workbook.xml.rels"))
        sheet = book.findall("{*}sheets/{*}sheet")[index]
        key = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        return target[1:] if target.startswith("/") else f"xl/{target}"

    def _inspect_ods(self, xml: bytes) -> None:
        """A few bytes of ODS can repeat one cell a billion times, and all sheets load at once."""
        row = next_row = column = width = 0
        for part in _ODS_PART.finditer(xml):
            attributes = part[2] or b""
            repeat = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
            if part[1] == b"table":
                self._ods_errors.append({})
                next_row = width = 0
            elif part[1] == b"table-row":
                row, next_row, column = next_row, next_row + repeat, 0
            else:
                column += repeat
                if b"value-type" in attributes:
                    width = max(width, column)
                    check_extent(next_row, width, MOST_SHEET_CELLS)
                uncalculated = b":formula=" in attributes and b"value-type" not in attributes
                empty_text = b"&quot;&quot;" in attributes
                if b'value-type="error"' in attributes or (uncalculated and not empty_text):
                    check_extent(next_row, column, MOST_SHEET_CELLS)
                    cells = ((row, at) for at in range(column - repeat, column))
                    self._ods_errors[-1] |= dict.fromkeys(cells, "#ERROR")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - 64
    return number - 1
