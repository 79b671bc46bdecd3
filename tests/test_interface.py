"""The public interface, against its record in data/interface.txt.

The record holds what the manual, ``help()`` and ``--help`` show, and all of it must keep working. To add
to it, run ``python tests/test_interface.py``.
"""

import dataclasses
import importlib.metadata
import inspect
import re
from pathlib import Path

import qtrellis as qt
import typer
from qtrellis._cli import build_app

RECORD = Path(__file__).parent / "data" / "interface.txt"
REFERENCE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")


def arguments(path, function):
    """A line for each argument. It holds the place and the default, because callers rely on both."""
    parameters = inspect.signature(function).parameters.values()
    for place, argument in enumerate(p for p in parameters if p.name != "self"):
        if not argument.name.startswith("_"):
            where = "by name" if argument.kind is argument.KEYWORD_ONLY else f"at {place}"
            yield f"{path}({argument.replace(annotation=argument.empty)}) {where}"


def members(kind):
    """The names that the package's own classes give to ``kind``."""
    names = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for base in kind.__mro__:
        if base.__module__.startswith("qtrellis"):
            names |= {name for name in vars(base) if not name.startswith("_")}
            names |= {
                name for name in ("__add__", "__getitem__", "__int__", "__matmul__") if name in vars(base)
            }
    return sorted(name for name in names if name.startswith("__") or not name.startswith("_"))


def python_lines(path, value):
    yield path
    if inspect.ismodule(value):
        for name in value.__all__:
            yield from python_lines(f"{path}.{name}", getattr(value, name))
    elif inspect.isclass(value):
        # The reference shows no constructor for a result.
        if f"{value.__name__}(" in REFERENCE and inspect.isfunction(vars(value).get("__init__")):
            yield from arguments(path, value)
        for name in members(value):
            member = getattr(value, name, None)
            yield from python_lines(f"{path}.{name}", member if inspect.isroutine(member) else None)
    elif inspect.isfunction(value) or inspect.ismethod(value):
        yield from arguments(path, value)


def command_lines():
    root = typer.main.get_command(build_app())
    for path, command in [("$ qtrellis", root), *((f"$ qtrellis {n}", c) for n, c in root.commands.items())]:
        yield path
        for place, option in enumerate(command.params):
            names = [name for name in option.opts + option.secondary_opts if name.startswith("-")]
            yield from (f"{path} {name}" for name in names or [f"(argument at {place})"])


def offered():
    return {*python_lines("qtrellis", qt), *command_lines()}


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def narrower(line):
    """What an argument also serves: callers who had to give it, and those who had to name it."""
    return re.sub(r"\((\w+)=.*\)", r"(\1)", line), re.sub(r" at \d+$", " by name", line)


def test_nothing_has_disappeared():
    assert sorted(recorded() - offered() - {old for line in offered() for old in narrower(line)}) == []


def test_nothing_is_public_by_accident():
    assert sorted(offered() - recorded()) == []


def test_no_call_needs_a_new_argument():
    old = recorded()
    required = [line for line in offered() - old if "(" in line and not set("=*$") & set(line)]
    assert [line for line in required if line.partition("(")[0] in old] == []


def test_every_command_has_json():
    commands = [
        line for line in offered() if line.startswith("$") and line.count(" ") == 2 and "--" not in line
    ]
    assert commands and [line for line in commands if f"{line} --json" not in offered()] == []


def test_every_name_of_the_stub_loads():
    assert all(getattr(qt, name).__name__.endswith(name) for name in qt.__all__)
    assert qt.__version__ == importlib.metadata.version("qtrellis")


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | offered())), encoding="utf-8")
