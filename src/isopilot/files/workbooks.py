"""Reads the table in an Excel workbook (.xlsx) as tab-separated text, a line for each row."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterable

from isopilot.errors import InputError
from isopilot.files.text import LIMIT, MEBIBYTE, decode
from isopilot.units.numbers import is_number, reads_both_ways


def sheet_text(data: bytes, source: str) -> tuple[str, list[str]]:
    """The first visible sheet that holds rows of numbers, and a note if there are others."""
    import openpyxl  # it is slow to import, and few tables need it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names, size = archive.namelist(), sum(each.file_size for each in archive.infolist())
        if "xl/workbook.xml" not in names:
            message = "this is a zip archive, and no .xlsx workbook; unpack it, or save it as .xlsx"
            raise InputError(message, file=source)
        if size > LIMIT:
            message = f"it unpacks to over {LIMIT // MEBIBYTE} MiB; save the sheet as CSV"
            raise InputError(message, file=source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [each for each in book.worksheets if each.sheet_state == "visible"]
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs write wrong ones
                if text := _text(sheet.iter_rows(values_only=True)):
                    note = f'using the sheet "{sheet.title}", the first with rows of numbers'
                    return decode(text.encode(), source), [note] * (len(sheets) > 1)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in any of several libraries
        raise InputError(f"the workbook is damaged ({error}); save it again", file=source) from None
    cure = "if they are formulas, open and save it, so that their values are stored"
    raise InputError(f"no sheet of the workbook holds numbers; {cure}", file=source)


def _text(rows: Iterable[tuple[object, ...]]) -> str:
    """The rows without the columns that are empty throughout; nothing if they hold no number."""
    cells = [{at: _cell(x) for at, x in enumerate(row) if x is not None} for row in rows]
    if not any(is_number(cell) for row in cells for cell in row.values()):
        return ""
    used = sorted({at for row in cells for at, cell in row.items() if cell})
    return "".join("\t".join(row.get(at, "") for at in used) + "\n" for row in cells)


def _cell(value: object) -> str:
    if isinstance(value, float):  # 1.234 could be read as a thousand, but 1.2340 cannot
        return f"{value!r}0" if reads_both_ways(repr(value)) else repr(value)
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
