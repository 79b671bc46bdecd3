"""Users' text, made safe to show."""


def plain(value: object) -> str:
    """``value`` on one line, with control characters written out so that they cannot steer a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(value))
