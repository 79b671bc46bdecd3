"""Text files as editors and spreadsheets save them."""

import codecs
import os
import re
from collections.abc import Callable
from typing import Any

from .._errors import InputError, LimitError

MAX_FILE_BYTES = 1 << 30

_FENCED = re.compile(r"^```\w*[ \t]*\r?$", re.MULTILINE)

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def path_text(path: Any, name: str = "path") -> str:
    """``path`` as a string, if it is a path."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise InputError(f"{name} must be the path of a file, not {path!r}")
    return os.fsdecode(path)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The whole file, which may be a pipe."""
    name = path_text(path)
    try:
        with open(name, "rb") as file:
            data = bytearray()
            while os.fstat(file.fileno()).st_size <= MAX_FILE_BYTES and len(data) <= MAX_FILE_BYTES:
                if not (block := file.read(1 << 20)):
                    return bytes(data)
                data += block
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    raise LimitError(f"{name}: the file is past the limit of 1 GiB")


def _characters(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    # Without a mark, UTF-16 shows by its zeros. A stray one is just damage.
    if encoding is None and 8 * data[:200].count(0) > len(data[:200]):
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # All that carries meaning is ASCII, so a wrong code page can only spoil a comment.
        text = "\0" if encoding else data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.replace("\ufeff", "").rstrip("\x1a")


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a Western code page, with ``\\n`` ending its lines."""
    return _characters(data).replace("\r\n", "\n").replace("\r", "\n")


def _read(path: str | os.PathLike[str], convert: Callable[[bytes], str]) -> str:
    data = read_bytes(path)
    try:
        return convert(data)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def read_text(path: str | os.PathLike[str]) -> str:
    """:func:`decode` for a file. Every failure is an InputError or LimitError that names it."""
    return _read(path, decode)


def read_stim_text(path: str | os.PathLike[str]) -> str:
    """:func:`read_text` for Stim's formats, where a lone carriage return does not end a comment."""
    text = _read(path, _characters)
    # A file that ends every line so would otherwise lose all that follows its first comment.
    if "\n" not in text and (text.endswith("\r") or text.count("\r") > 1):
        text = text.replace("\r", "\n")
    return _FENCED.sub("", text) if "```" in text else text
