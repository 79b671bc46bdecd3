"""Text files as editors and spreadsheets save them."""

import os
import re
from collections.abc import Callable
from typing import Any

from .._errors import InputError, LimitError, blaming

MAX_FILE_BYTES = 1 << 30

_FENCED = re.compile(r"^```\w*[ \t]*\r?$", re.MULTILINE)

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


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
    import chardet

    encoding = chardet.detect(data, include_encodings=_ENCODINGS)["encoding"]
    # All that carries meaning is ASCII, so a byte of another code page can only spoil a comment.
    if encoding is None or "\0" in (text := data.decode(encoding, errors="replace")):
        raise InputError("this is not a text file")
    return text.replace("\ufeff", "")


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a Western code page, with ``\\n`` ending its lines."""
    return _characters(data).replace("\r\n", "\n").replace("\r", "\n")


def _read(path: str | os.PathLike[str], convert: Callable[[bytes], str]) -> str:
    data = read_bytes(path)
    with blaming(os.fspath(path)):
        return convert(data)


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
