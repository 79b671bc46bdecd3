"""From typed text to rows: comments, labels, brackets, quotes and separators."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

FACTOR = re.compile(r"([IXYZ])_?(\d+)", re.IGNORECASE)
NUMBER = re.compile(r"[+-]?(\d++\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf)|true|false", re.IGNORECASE)

_LETTERS = re.compile(r"[+-]?[IXYZ_.]+", re.IGNORECASE)
_INDEXED = re.compile(r"[+-]?([IXYZ]_?\d+)+", re.IGNORECASE)
_PLAIN_BITS = re.compile(r"[01\s,;|]+")
# A spreadsheet's error value is a bad cell, and must not hide its row as a comment.
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|//|%|```).*")
_PARAMETER = re.compile(r"[\s,;]*+([nkd]\s*[:=]\s*\d+[\s,;]*)+")
_WRAPPER = re.compile(r"\b(\w+\.)?(array|matrix|PauliString|Pauli)\(|\bdtype\s*=\s*[\w.]+")
_INNER_LIST = re.compile(r"([\[\]][\s,]*+)(\[[^\[\]]*+)(?=\])")
_LABEL = re.compile(r"""[\s"']*([^\W\d][^:=,;"'\[\]]{0,40}|\d+)["']?\s*:?[:=]""")
_ROW_NAME = re.compile(r"(?![IXYZixyz])[A-Za-z]*_?\d+\.?")
_SIGN = re.compile(r"(?<![\w.])([+-])(?:1(?=[\s*,;]+[IXYZixyz]))?[\s*,;]*(?=[IXYZixyz_]|\.(?!\d))")
_TOKEN = re.compile(r"[^\s,;|&*\"'\[\]()<>]+")
_SPELLINGS = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}", "-")
    | dict.fromkeys("\u2018\u2019\u201c\u201d", '"')
    | dict.fromkeys("\N{CIRCLED TIMES}\u27e8\u27e9\\", " ")
    | dict.fromkeys("${}\N{ZERO WIDTH SPACE}", "")
)


class Row(NamedTuple):
    """One operator, or else a line of prose."""

    line: int
    kind: str
    """letters, indexed, numbers or prose."""
    tokens: list[str]
    text: str
    label: str
    """What stood before a colon or an equals sign."""


def _kind(tokens: list[str]) -> str:
    distinct = set(tokens)
    for kind, pattern in (("numbers", NUMBER), ("letters", _LETTERS), ("indexed", _INDEXED)):
        if tokens and all(map(pattern.fullmatch, distinct)):
            return kind
    return "prose"


def _tokens(text: str) -> list[str]:
    tokens = _TOKEN.findall(text)
    if len(tokens) == 2 and _ROW_NAME.fullmatch(tokens[0]) and _LETTERS.fullmatch(tokens[1]):
        return tokens[1:] if len(tokens[1]) > 1 else tokens
    return tokens


def _pieces(text: str) -> list[str]:
    """The operators on one line, or between one pair of brackets."""
    tokens = _tokens(text)
    kind = _kind(tokens)
    cells = [cell for cell in re.split(r"[,;]|[\"']\s+[\"']", text) if _TOKEN.search(cell)]
    quoted_list = bool(re.search(r"\[\s*[\"']", text))
    if kind == "letters" and len(tokens) > 1:
        several = any(len("".join(_tokens(cell)).lstrip("+-")) > 1 for cell in cells)
    elif kind == "indexed":
        several = quoted_list or any(len(FACTOR.findall(cell)) > 1 for cell in cells)
    else:
        several = kind == "numbers" and quoted_list and all(re.fullmatch("[01]{2,}", t) for t in tokens)
    if several:
        return cells
    if kind == "numbers" and ";" in text:
        parts = [part for part in text.split(";") if _TOKEN.search(part)]
        if "[" not in text and all(re.fullmatch(r"[\s\"]*\d+(,\d+)?[\s\"]*", part) for part in parts):
            return [text.replace(",", ".")]
        if all(len(_tokens(part)) > 1 for part in parts):
            return parts
    return [text]


def _join_inner_list(match: re.Match[str]) -> str:
    # The line ends move behind a mark, so that later rows keep their line numbers.
    return match[1] + match[2].replace("\n", " ") + "\0" * match[2].count("\n")


def split_rows(text: str) -> Iterator[Row]:
    """The rows of ``text``, in order. Blank lines and comments give none."""
    text = unicodedata.normalize("NFKC", text).replace("\\otimes", " ").translate(_SPELLINGS)
    text = _INNER_LIST.sub(_join_inner_list, _COMMENT.sub("", text))
    number = 0
    for line in text.split("\n"):
        number += 1
        if _PARAMETER.fullmatch(line):
            continue
        if _PLAIN_BITS.fullmatch(line) and ";" not in line:
            if tokens := _TOKEN.findall(line):
                yield Row(number, "numbers", tokens, line, "")
            continue
        label = ""
        line = _WRAPPER.sub("", line) if "(" in line or "dtype" in line else line
        if match := _LABEL.match(line):
            label, line = match[1].strip(), line[match.end() :]
            if not _TOKEN.search(line):
                yield Row(number, "prose", [], label, "")
        # Two bracketed halves with a bar between them are still one row.
        for part in re.split(r"\](?!\s*\|)", _SIGN.sub(r"\1", line)):
            for piece in _pieces(part.replace("\0", "")):
                if (tokens := _tokens(piece)) and not re.fullmatch(r"[-=+|:\s]{3,}", piece):
                    yield Row(number, _kind(tokens), tokens, piece, label)
            number += part.count("\0")
