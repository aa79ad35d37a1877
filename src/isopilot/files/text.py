"""Reads a user's text file however it was saved: any common encoding, line ending, or gzip."""

from __future__ import annotations

import codecs
import gzip
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from io import BufferedReader
from os import PathLike
from pathlib import Path
from typing import cast

from isopilot.errors import InputError

FilePath = str | PathLike[str]

MEBIBYTE = 1 << 20
#: The most that is held in memory, after decompression.
LIMIT = 256 * MEBIBYTE
STANDARD_INPUT = "-"

NPY = b"\x93NUMPY"
ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_MARKS = (  # UTF-32 comes first, because its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_BY_ZEROS: dict[tuple[bool, ...], str] = {  # which of every four bytes are mostly zero
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_NOT_TEXT = {
    ZIP: "a spreadsheet or a zip archive; save it as plain text, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as .xlsx, CSV or plain text",
    b"%PDF-": "a PDF; save the data as plain text",
    b"{\\rtf": "rich text; save it as plain text",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    b"BZh91AY": "compressed with bzip2; unpack it, or use gzip",
}
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# No-break and thin spaces, the minus sign, and characters of no width.
_PLAIN = {"\xa0": " ", "\u202f": " ", "\u2007": " ", "\u2009": " ", "\u2212": "-"}
_PLAIN |= {"\ufeff": "", "\u200b": "", "\u2060": ""}
_PLAIN |= {chr(ord(each) + 0xFEE0): each for each in "0123456789+-."}  # their full-width forms


class CutOffError(InputError):
    """A gzip stream ends early. All that came before the cut has been handed over."""


def read_text(path: FilePath, *, limit: int = LIMIT) -> str:
    """Read a text file in any common encoding, gzipped or not.

    Args:
        path: The file, or ``-`` for standard input.
        limit: The most bytes to accept, after decompression.

    Returns:
        The text, with a line feed ending each line, and ASCII in place of typographers' spaces.

    Raises:
        InputError: If the file is missing, unreadable, not text, or over the limit.
    """
    return decode(read_bytes(path, limit=limit), name_of(path))


def read_bytes(path: FilePath, *, limit: int = LIMIT) -> bytes:
    """The decompressed content of a file, which may not exceed ``limit`` bytes."""
    return b"".join(read_chunks(path, limit=limit))


def read_chunks(path: FilePath, *, limit: int | None = None) -> Iterator[bytes]:
    """Read a file piece by piece, and decompress it if it is gzipped.

    Args:
        path: The file, or ``-`` for standard input.
        limit: The most bytes to accept, after decompression; by default, any number.

    Yields:
        Pieces of at most 1 MiB, which may end within a line.

    Raises:
        InputError: If the file is missing, unreadable, damaged, or over the limit.
    """
    name = name_of(path)
    try:
        with _open(path) as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(_GZIP) else raw
            yield from _bounded(iter(lambda: stream.read1(MEBIBYTE), b""), name, limit)
    except EOFError:
        raise CutOffError("the gzip data is cut off; copy the file again", file=name) from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error})", file=name) from None
    except FileNotFoundError:
        raise InputError("there is no such file", file=name) from None
    except IsADirectoryError:
        raise InputError("this is a folder; name a file", file=name) from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror or error}", file=name) from None


def whole_lines(path: FilePath, notes: list[str]) -> Iterator[bytes]:
    """A file's content in pieces. Gzip data that is cut off ends at its last whole line."""
    unfinished = b""
    try:
        for chunk in read_chunks(path):
            lines, end, unfinished = (unfinished + chunk).rpartition(b"\n")
            if len(unfinished) > MEBIBYTE:  # no text has such lines; do not copy it again and again
                end, unfinished = end + unfinished, b""
            yield lines + end
    except CutOffError:
        notes.append("the gzip data is cut off; the lines before the cut were read")
    else:
        yield unfinished


def joined(pieces: Iterable[bytes], path: FilePath) -> bytes:
    """The pieces of a file as one, if that is within the limit on size."""
    return b"".join(_bounded(pieces, name_of(path), LIMIT))


def is_plain(head: bytes) -> bool:
    """Whether content that begins so has lines as programs write them: in bytes, ended by LF."""
    old_mac = b"\n" not in head and b"\r" in head[:-1]
    return not (head.startswith((_GZIP, NPY)) or old_mac or _wide_encoding(head))


def _bounded(pieces: Iterable[bytes], source: str, limit: int | None) -> Iterator[bytes]:
    """The pieces, for as long as together they are within the limit."""
    total = 0
    for piece in pieces:
        total += len(piece)
        if limit is not None and total > limit:
            raise InputError(
                f"it holds more than {limit / MEBIBYTE:g} MiB, the limit for such a file",
                file=source,
            )
        yield piece


def name_of(path: FilePath) -> str:
    """What messages call this source."""
    return "standard input" if str(path) == STANDARD_INPUT else str(path)


def _open(path: FilePath) -> AbstractContextManager[BufferedReader]:
    if str(path) == STANDARD_INPUT:
        return nullcontext(cast("BufferedReader", sys.stdin.buffer))
    if "\0" in str(path):
        raise FileNotFoundError
    return Path(path).open("rb")


def decode(data: bytes, source: FilePath) -> str:
    """Plain text from bytes in an unknown encoding; ``source`` names them in errors."""
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"this is {kind}", file=source)
    # DOS ends a file with Ctrl-Z, and a crash can leave it padded with zeros.
    text = _characters(data, source).rstrip("\x00\x1a")
    if "\0" in text or len(_CONTROLS.findall(text, 0, 4096)) > 2:
        raise InputError("this is binary data, not text", file=source)
    text = _plain_characters(text)
    if "\r" in text:  # Python's csv module, misused on Windows, doubles the carriage return
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


class LineDecoder:
    """Decodes a growing file, which is given in whole lines, as `decode` does a finished one."""

    def __init__(self) -> None:
        self._decode: Callable[[bytes], str] | None = None

    def lines(self, data: bytes) -> list[str]:
        """The next lines, in plain characters."""
        if self._decode is None and data:
            wide = _wide_encoding(data)
            decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
            self._decode = decoder.decode if decoder else _narrow_characters
        text = _plain_characters(self._decode(data)) if self._decode else ""
        return text.removesuffix("\n").split("\n") if text else []


def _plain_characters(text: str) -> str:
    """The text with ASCII in place of typographers' spaces, signs and digits."""
    if not text.isascii():
        for fancy, plain in _PLAIN.items():
            text = text.replace(fancy, plain)
    return text


def _characters(data: bytes, source: FilePath) -> str:
    if encoding := _wide_encoding(data):
        try:  # the incremental decoder forgives a last character that is cut in two
            return codecs.getincrementaldecoder(encoding)().decode(data)
        except UnicodeDecodeError:
            raise InputError("this is binary data, not text", file=source) from None
    return _narrow_characters(data.removeprefix(codecs.BOM_UTF8))


def _narrow_characters(data: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")  # any other code page still keeps its digits and ASCII names


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or else by where mostly-ASCII text has its zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    places = (data[start:4096:4] for start in range(4))
    return _BY_ZEROS.get(tuple(2 * place.count(0) > len(place) for place in places))
