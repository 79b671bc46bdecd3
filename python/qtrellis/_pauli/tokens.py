"""From typed text to rows: comments, labels, calls, brackets, quotes and separators.

Files and Python strings share this grammar. Only punctuation and the names of calls are dropped here. What is
not an operator comes out as prose or as a comment, for the caller to account for.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from .._helpers.text import without_fences

FACTOR = re.compile(r"([IXYZ])_?(\d+)", re.IGNORECASE)
NUMBER = re.compile(r"[+-]?(\d++\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?(nan|inf)|true|false", re.IGNORECASE)
LETTERS = re.compile(r"[+-]?[IXYZ_.]+", re.IGNORECASE)
INDEXED = re.compile(r"[+-]?([IXYZ]_?\d++)++", re.IGNORECASE)

_PLAIN_BITS = re.compile(r"[01\s,|]+")
_RULE = re.compile(r"[-=+|:\s]{3,}")
# A spreadsheet's error value is a bad cell, and must not hide its row as a comment.
_COMMENT = re.compile(r"(?:#(?!N/A|[A-Z/0]+[!?])|//|%)(.*)")
_MARKUP = re.compile(r"\\(?:otimes|hline|(?:begin|end)\{\w+\}(?:\{[clr|]+\})?)")
# These end a row as a bracket does, and leave the numbers of the lines alone.
_ROW_END = re.compile(r"\\\\|[\v\f\u2028\u2029]")
_NOT_A_VARIABLE = re.compile(r"[IXYZ_.]+|h_?[xz]", re.IGNORECASE)
_INDEX = re.compile(r"(?<=_)\{(\d+)\}|(?<=[IXYZ])[({](\d+)[)}]|\{([IXYZ])\}")
_CALL = re.compile(
    r"""(?<![\w.])(?:
        (?:\w+\.)?(?:array|matrix|PauliString|Pauli)\(
        | GF\(2\)(?:,|(?=\())
        | (?![IXYZixyz_\d]++\()[^\W\d][\w.]*+\((?=\s*+(?:[\["'(]|$|[\w.]++\s*+[=(]))
        | dtype\s*+=\s*+["']?[\w.]+["']?
    )""",
    re.VERBOSE,
)
_SUBSCRIPTS = re.compile(r"(?<=\w)(?:\[\w*+\]){1,3}(?=\s*=)")
_INNER_LIST = re.compile(r"([\[\]][\s,]*+)(\[[^\[\]]*+)(?=\])")
_LABEL = re.compile(r"""[\s"']*+([^\W\d][^:=,;"'\[\]]{0,40}|\d+)["']?\s*:?[:=]""")
_KEYWORD = re.compile(r"""[\s,;()\[]*+["']?([^\W\d]\w{0,40})["']?\s*+[:=]""")
_ROW_NAME = re.compile(r"(?![IXYZixyz])[A-Za-z]*_?\d+\.?")
_SIGN = re.compile(r"(?<![\w.])([+-])(?:1(?=[\s*,;]+[IXYZixyz]))?[\s*,;]*+(?=[IXYZixyz_]|\.(?!\d))")
_TOKEN = re.compile(r"[^\s,;|&*\"'\[\]()<>]+")
_SPELLINGS = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}", "-")
    | dict.fromkeys("\u2018\u2019\u201c\u201d", '"')
    | dict.fromkeys("\N{CIRCLED TIMES}\u27e8\u27e9\\\0", " ")
    | dict.fromkeys("$\N{ZERO WIDTH SPACE}", "")
)


class Row(NamedTuple):
    """One operator, a line of prose or a comment."""

    line: int
    kind: str
    """letters, indexed, numbers, prose or comment."""
    tokens: list[str]
    text: str
    label: str = ""
    """What stood before a colon or an equals sign."""


def _kind(tokens: list[str]) -> str:
    distinct = set(tokens)
    for kind, pattern in (("numbers", NUMBER), ("letters", LETTERS), ("indexed", INDEXED)):
        if tokens and all(map(pattern.fullmatch, distinct)):
            return kind
    return "prose"


def _tokens(text: str) -> list[str]:
    tokens = _TOKEN.findall(text)
    if "." in text and "1" in text:
        # GAP prints a dot for a zero. Three in a row among single entries are NumPy's gap, and stay wrong.
        spaced = set(tokens) <= {"0", "1", "."}
        packed = len(tokens) == 1 + ("|" in text) and all(re.fullmatch(r"[1.]{3,}", t) for t in tokens)
        if spaced or packed:
            return [token.replace(".", "0") for token in tokens]
    if len(tokens) == 2 and _ROW_NAME.fullmatch(tokens[0]) and LETTERS.fullmatch(tokens[1]):
        return tokens[1:] if len(tokens[1]) > 1 else tokens
    return tokens


def _pieces(text: str, in_list: bool) -> list[str]:
    """The operators on one line, or between one pair of brackets."""
    tokens = _tokens(text)
    kind = _kind(tokens)
    cells = [cell for cell in re.split(r"[,;]|[\"']\s+[\"']", text) if _TOKEN.search(cell)]
    quoted_list = bool(re.search(r"[\[(]\s*+[\"']", text) or (in_list and re.match(r"\s*[\"']", text)))
    if kind == "letters" and len(tokens) > 1:
        several = any(len("".join(_tokens(cell)).lstrip("+-")) > 1 for cell in cells)
    elif kind == "indexed":
        several = quoted_list or any(len(FACTOR.findall(cell)) > 1 for cell in cells)
    elif kind == "numbers" and quoted_list:
        cells = [cell for cell in re.split(r"[\"']", text) if _TOKEN.search(cell)]
        several = all(re.fullmatch("[01]{2,}", "".join(_tokens(cell))) for cell in cells)
    else:
        several = kind == "numbers" and len(cells) > 1 and all(cell.count("|") == 1 for cell in cells)
    if several:
        return cells
    if kind in ("letters", "indexed") and "," in text and ";" in text:
        return text.split(";")
    if kind == "numbers" and ";" in text:
        parts = [part for part in text.split(";") if _TOKEN.search(part)]
        if "[" not in text and all(re.fullmatch(r"[\s\"]*\d+(,\d+)?[\s\"]*", part) for part in parts):
            return [text.replace(",", ".")]
        if all(len(_tokens(part)) > 1 for part in parts):
            return parts
    return [text]


def _parts(line: str) -> list[str]:
    """A line, cut where a bracket closes. Two bracketed halves with a bar between them stay one row."""
    # Round brackets may also group the factors of one Pauli.
    between = r"\)\s*+[,;]\s*+(?=\()" if re.search("[XYZxyz]", line) else r"\)[\s,;]*+(?=\()"
    return re.split(rf"\](?!\s*+\|)|{between}", line)


def _line_rows(number: int, whole: str, in_list: bool) -> list[Row]:
    line = _CALL.sub("(", whole) if "(" in whole or "dtype" in whole else whole
    line, label = _SUBSCRIPTS.sub("", line), ""
    if match := _LABEL.match(line.lstrip("( ")):
        label, line = match[1].strip(), match.string[match.end() :]
    rows: list[Row] = []
    at, has_words = number, False
    for part in _parts(_SIGN.sub(r"\1", line)):
        if keyword := _KEYWORD.match(part):
            # In "Hx = Hz = ..." both names matter, but not in "code = Code(hx=...".
            label = keyword[1] if rows or not _NOT_A_VARIABLE.fullmatch(label) else f"{label} {keyword[1]}"
            part = part[keyword.end() :]
        for piece in _pieces(part.replace("\0", ""), in_list):
            if (tokens := _tokens(piece)) and not _RULE.fullmatch(piece):
                kind = _kind(tokens)
                # The other arguments of a call leave its operators standing.
                is_argument = bool(kind == "prose" and keyword and rows)
                has_words |= kind == "prose" and not is_argument
                rows.append(Row(at, kind, tokens, piece, label))
        at += part.count("\0")
    if has_words or (label and not rows):
        text = whole.replace("\0", "")
        return [Row(number, "prose", _TOKEN.findall(text), text, "" if rows else label)]
    return rows


def _join_inner_list(match: re.Match[str]) -> str:
    # The line ends move behind a mark, so that later rows keep their line numbers.
    return match[1] + match[2].replace("\n", " ") + "\0" * match[2].count("\n")


def split_rows(text: str) -> Iterator[Row]:
    """The rows of ``text``, in order. A comment comes before the rows of its line."""
    text = _MARKUP.sub(" ", unicodedata.normalize("NFKC", text))
    text = _ROW_END.sub(" ] ", text).translate(_SPELLINGS)
    text = without_fences(text)
    comments = [_COMMENT.search(line) for line in text.split("\n")]
    text = _COMMENT.sub("", text)
    if "{" in text or "(" in text:
        text = _INDEX.sub(lambda match: match[match.lastindex or 0], text)
    text = text.replace("{", "[").replace("}", "]")
    number, depth = 1, 0
    for line in _INNER_LIST.sub(_join_inner_list, text).split("\n"):
        if comment := comments[number - 1]:
            yield Row(number, "comment", [], comment[1])
        if not _PLAIN_BITS.fullmatch(line):
            yield from _line_rows(number, line, depth > 0)
            depth = max(depth + sum(map(line.count, "[(")) - sum(map(line.count, "])")), 0)
        elif tokens := _TOKEN.findall(line):
            yield Row(number, "numbers", tokens, line)
        number += 1 + line.count("\0")


def entries(row: Row) -> list[str] | str:
    """A row's entries, whether or not anything separates them."""
    joined = "".join(row.tokens)
    return row.tokens if row.kind == "numbers" and joined.strip("01") and len(row.tokens) > 1 else joined
