"""Headings, labels and comments that say what the rows below them are."""

import re

_WORDS = re.compile(
    r"logicals?|stabili[sz]ers?|generators?|checks?|operators?|parity|matrix|block|type|part|rows?|the|bar|[hsglxz]"
)
_REMARK = re.compile(r"\(.*?\)|\b(of|for|with)\b.*|\d+\s*(x|by)\s*\d+")

LOGICAL = ("lx", "logicals", "lz")


def heading(text: str) -> str | None:
    """The section that ``text`` names: generators, hx, hz, logicals, lx or lz."""
    text = text.strip().lower()
    if len(text) > 120 or all(
        re.search(rf"(?<![a-z])h?{letter}(?![a-z])", _sizes_off(text)) for letter in "xz"
    ):
        return None
    compact = re.sub(r"[\W\d_]", "", _REMARK.sub("", text))
    words: list[str] = _WORDS.findall(compact)
    types = [word for word in words if word in ("x", "z")]
    if "".join(words) != compact or len(types) > 1:
        return None
    if any(word.startswith("logical") or (types and word in ("l", "bar")) for word in words):
        return "l" + types[0] if types else "logicals"
    if types:
        return "h" + types[0]
    return "generators" if re.search("stabili|generator|check", compact) else None


def _sizes_off(text: str) -> str:
    return re.sub(r"(?<=\d)\s*x\s*(?=\d)", " ", text)


def under(section: str, text: str, named: str) -> str:
    """What ``text``, which names the section ``named``, means inside ``section``."""
    return "l" + named[1] if section in LOGICAL and is_bare(text) else named


def is_bare(text: str) -> bool:
    """Whether a heading has no letter but its X or Z."""
    return re.sub(r"[\W\d_]", "", text.lower()) in ("x", "z")


def is_firm(text: str) -> bool:
    """Whether a heading is just Hx or Hz, which never stands above rows of ``[X|Z]``."""
    return re.sub(r"[\W_]", "", text.lower()) in ("hx", "hz")
