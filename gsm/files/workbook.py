"""The sheets of a workbook, as lines of text."""

import io
import os
import re
import zipfile
import zlib
from pathlib import Path

from gsm.core.errors import GsmError
from gsm.core.resolution import check_size
from gsm.files.text import LARGEST_FILE, read_bytes

_ENDINGS = ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"
_MOST_CELLS = 10_000_000
_PLACE = re.compile(rb"<c\b[^>]*?\br=[\"']([A-Z]{1,3})(\d{1,9})")
# A cell that holds an error, or a formula that was never worked out; both would read as empty.
_NO_VALUE = re.compile(
    rb"<c\b[^>]*?\br=\"(\w+)\"[^>]*?"
    rb"(?:\bt=\"e\"|(?<!t=\"str\")><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)"
)


def is_workbook(path: str | os.PathLike[str]) -> bool:
    """Whether the name's ending is that of a spreadsheet program's own file."""
    return Path(path).suffix.lower() in _ENDINGS


def _check_archive(content: bytes) -> None:
    """Refuses what the reader would hold whole in memory, or would pass over in silence."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(item.file_size for item in archive.infolist())
        check_size(unpacked, 8 * LARGEST_FILE, "the bytes of the unpacked workbook")
        for name in archive.namelist():
            sheet = archive.read(name) if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name) else b""
            places = _PLACE.findall(sheet)
            columns = max((int(letters, 36) - 9 for letters, _ in places), default=0)
            rows = max((int(row) for _, row in places), default=0)
            check_size(rows * columns, _MOST_CELLS, "the cells that a sheet spans")
            if empty := _NO_VALUE.search(sheet):
                raise GsmError(
                    f"cell {empty[1].decode()} holds an error, or a formula with no saved value"
                )


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).split())


def read_sheets(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """Each sheet's rows by its name, with tabs between the cells."""
    from python_calamine import CalamineError, CalamineWorkbook

    content, sheets = read_bytes(path), {}
    try:
        if content.startswith(b"PK"):
            _check_archive(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in book.sheet_names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            sheets[name] = ["\t".join(map(_text, row)) for row in rows]
    except GsmError as error:
        raise GsmError(f"{os.fspath(path)}: {error}") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        raise GsmError(f"{os.fspath(path)} cannot be read as a workbook: {error}") from error
    return sheets
