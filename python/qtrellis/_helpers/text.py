"""Users' text: made safe to show, and freed of Markdown."""

import re

# A word after the fence names a language, unless it could be an operator or a number.
_FENCE = re.compile(
    r"(?<![`~])(?:`{3,}+|~{3,}+)(?:[ \t]*+(?![IXYZixyz_\d]++\b)[A-Za-z][\w+-]*+[ \t]*+$)?", re.M
)


def plain(value: object) -> str:
    """``value`` on one line, with control characters written out so that they cannot steer a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(value))


def percent(share: float) -> str:
    """A share as a label, with enough digits to tell it from any other that a user would type."""
    return f"{100 * share:.12g}%"


def read_share(value: object) -> object:
    """The number in text such as ``"0.01"`` or ``"1%"``. Anything else is left for the caller to judge."""
    if not isinstance(value, str):
        return value
    text = value.strip()
    try:
        # Rounding makes 0.7% the very number that 0.007 is.
        return float(f"{float(text[:-1]) / 100:.15g}" if text.endswith("%") else text)
    except ValueError:
        return value


def excerpt(text: str) -> str:
    """``text`` in quotes, cut to fit a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "...")


def without_fences(text: str) -> str:
    """``text`` without the marks that open and close a Markdown code block. Lines keep their numbers."""
    return _FENCE.sub("", text) if "```" in text or "~~~" in text else text
