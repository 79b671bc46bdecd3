"""Writing files so that a failure leaves the old ones whole."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from .._errors import InputError
from .text import path_text


def check_output(path: Any, name: str) -> str:
    """``path`` as a string, if a file can be written there."""
    text = path_text(path, name)
    folder = os.path.dirname(os.path.realpath(text))
    if os.path.isdir(text) or text.endswith(("/", os.sep)):
        raise InputError(f"{text}: this is a folder, not a file")
    if os.path.exists(text) and not os.path.isfile(text):
        raise InputError(f"{text}: this is not a regular file")
    if not os.path.isdir(folder):
        raise InputError(f"{text}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK) or (os.path.exists(text) and not os.access(text, os.W_OK)):
        raise InputError(f"{text}: no permission to write")
    return text


def check_distinct(inputs: Iterable[str | None], outputs: Mapping[str, str | None]) -> None:
    """Raises if an output, by its option, is an input or another output, or two of either are ``-``."""
    if (inputs := list(inputs)).count("-") > 1:
        raise InputError("two inputs cannot both be -")
    if len(piped := [name for name, path in outputs.items() if path == "-"]) > 1:
        raise InputError(f"{piped[0]} and {piped[1]} cannot both be -")
    seen: dict[object, str] = {}
    for name, path in [*(("an input", path) for path in inputs), *outputs.items()]:
        if path is None or path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            continue
        identity = os.stat(path)[1:3] if os.path.exists(path) else os.path.realpath(path)
        if seen.setdefault(identity, name) != name and name in outputs:
            raise InputError(f"{seen[identity]} and {name} are the same file, {path}")


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """A new file that takes the place of ``path`` in one step, unless the block raises."""
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".qtrellis-{secrets.token_hex(8)}")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        if error.filename not in (None, draft) or isinstance(error, BrokenPipeError):
            raise
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        with suppress(OSError):
            os.remove(draft)


def replace_file(path: str, data: bytes) -> None:
    """Gives ``path`` the content ``data`` in one step."""
    with replacing(path) as file:
        file.write(data)
