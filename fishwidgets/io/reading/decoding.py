"""Bytes to text."""

import codecs
import re

from fishwidgets.core.errors import DataError
from fishwidgets.io.reading.context import AmbiguityError, Context, OpenOption, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp932": "Japanese",
    "gbk": "Chinese",
    "cp949": "Korean",
    "mac_roman": "old Mac",
    "cp850": "DOS",
}
_SAMPLE = 200_000
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_CELL_START = re.compile(rb'[^,;\t\r\n"]{0,20}\Z')
_CELL_END = re.compile(rb'[^,;\t\r\n"]{0,20}')
# Western text has its accents one or two at a time, and none of these bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4,}|[\x81\x83\x8d\x8f\x90\x9d]")


def decode(content: bytes, context: Context) -> str:
    encoding = context.encoding or _unicode_form(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise DataError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if context.encoding or encoding != "utf-8":
            line = content.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"Line {line:,} is not {encoding} text. Give another encoding, or save the "
                "file as CSV UTF-8."
            ) from None
        _refuse_binary(content[:_SAMPLE].decode("latin-1"))
        text = _legacy_text(content, error.start, context)
    _refuse_binary(text[:_SAMPLE])
    return text.lstrip("\ufeff").replace("\0", "")


def _unicode_form(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of digits and separators is zero.
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > 4 * odd.count(0):
        return "utf-16-be"
    return "utf-8"


def _refuse_binary(sample: str) -> None:
    if sample.startswith("%PDF") or len(_CONTROLS.findall(sample)) > 4 + len(sample) / 25:
        raise DataError("The file is not a table. Save it as CSV, TSV, XLSX, XLS or ODS.")


def _legacy_text(content: bytes, first: int, context: Context) -> str:
    start = _CELL_START.search(content[max(0, first - 20) : first])
    end = _CELL_END.match(content, first)
    assert start and end
    cell = start[0] + end[0]
    line = content.count(b"\n", 0, first) + 1
    sample = content[max(0, first - _SAMPLE) : first + _SAMPLE]
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    strays = len(_UNDECODED.findall(as_utf8))
    # Parts of a Chinese word can pass for UTF-8, so only words that do so whole are counted.
    runs = re.findall("[^\0-\x7f]+", as_utf8)
    whole_letters = sum(len(run) for run in runs if not _UNDECODED.search(run))
    if whole_letters >= strays or content.startswith(codecs.BOM_UTF8):
        context.note(f"Line {line:,} has a letter that is not UTF-8. It was read as Windows-1252.")
        return _UNDECODED.sub(
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
            content.decode("utf-8", "surrogateescape"),
        )
    answers = {
        page: f"{name}: {cell.decode(page, 'ignore')}"
        for page, name in _CODE_PAGES.items()
        if "\ufffd" not in sample.decode(page, "replace")[2:-2]
    }
    if _NOT_WESTERN.search(sample):
        raise AmbiguityError(
            f"The file is not UTF-8, and line {line:,} does not tell which encoding it has.",
            OpenOption("encoding", "Encoding", answers),
        )
    context.note(
        f"The file is not UTF-8. The Western European encoding (cp1252) was assumed: line "
        f"{line:,} reads {quoted(cell.decode('cp1252'))}.",
        OpenOption("encoding", "Encoding", answers, "cp1252"),
    )
    return content.decode("cp1252", "replace")
