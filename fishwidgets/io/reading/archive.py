"""What calamine does not tell about a zipped workbook: its size, and its cells in error."""

import io
import re
import zipfile
from html import unescape
from xml.etree import ElementTree

from fishwidgets.core.errors import DataError
from fishwidgets.io.reading.context import LARGEST_UNPACKED, MOST_SHEET_CELLS, check_extent

_ROW = re.compile(rb'<(?:\w+:)?row r="(\d+)"[^>]*(?<!/)>')
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_ERROR = re.compile(rb' r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    rb' r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
_ODS_REPEAT = re.compile(rb'-repeated="(\d+)"')


class Archive:
    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in self._zip.infolist())
        if unpacked > LARGEST_UNPACKED:
            raise DataError(
                f"The workbook unpacks to {unpacked // 10**6:,} MB, and the limit is "
                f"{LARGEST_UNPACKED // 10**6} MB. Save the sheet as CSV."
            )
        self._names = set(self._zip.namelist())
        self._ods_errors: list[dict[tuple[int, int], str]] = []
        if "content.xml" in self._names:
            self._inspect_ods(self._zip.read("content.xml"))

    def inspect(self, index: int) -> dict[tuple[int, int], str]:
        """Refuse a sheet too large to load; give (row, column) -> text for its broken cells.

        Calamine reads #DIV/0! as an empty cell, which would pass for a pass not fished.
        """
        if "xl/workbook.xml" not in self._names:
            return self._ods_errors[index] if index < len(self._ods_errors) else {}
        xml = self._zip.read(self._sheet_path(index))
        rows = max(map(int, _ROW.findall(xml)), default=0)
        columns = max(map(_column_number, set(_FAR_CELL.findall(xml))), default=25) + 1
        check_extent(rows, columns, MOST_SHEET_CELLS)
        broken = _ERROR.findall(xml) if b't="e"' in xml else []
        if b"</f>" in xml:
            broken += [(c, r, b"=" + formula) for c, r, formula in _UNCALCULATED.findall(xml)]
        return {
            (int(row) - 1, _column_number(letters)): unescape(text.decode())
            for letters, row, text in broken
        }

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
                if b'value-type="error"' in attributes:
                    cells = ((row, at) for at in range(column - repeat, column))
                    self._ods_errors[-1] |= dict.fromkeys(cells, "#ERROR")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - 64
    return number - 1
