"""Each module uses only the layers above its own, as docs/architecture.md lists them."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def layers(heading):
    """The row of each module in the table under ``heading``."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = page.split(f"### {heading}\n")[1].split("\n#")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)`", cell)}


def python_uses():
    package = ROOT / "python" / "qtrellis"
    for file in package.rglob("*.py"):
        parts = file.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]
                yield from ((parts[0], name) for name in names)


def rust_uses():
    crate = ROOT / "rust" / "core" / "src"
    for file in crate.rglob("*.rs"):
        if not {"tests", "testing"} & set(file.relative_to(crate).with_suffix("").parts):
            code = re.sub("//.*", "", file.read_text(encoding="utf-8").split("mod tests {")[0])
            user = file.relative_to(crate).with_suffix("").parts[0]
            yield from ((user, name) for name in re.findall(r"crate::([a-z]\w*)", code))


@pytest.mark.parametrize(("heading", "uses"), [("Python", python_uses), ("Rust", rust_uses)])
def test_no_import_points_the_wrong_way(heading, uses):
    rows, pairs = layers(heading), {(user, used) for user, used in uses() if user != used}
    assert len(pairs) > 20
    assert sorted((user, used) for user, used in pairs if rows[used] >= rows[user]) == []


def test_the_files_of_decode_import_each_other_without_a_cycle():
    crate = ROOT / "rust" / "core" / "src"
    files = {
        tuple(part for part in file.relative_to(crate).with_suffix("").parts if part != "mod"): file
        for file in (crate / "decode").rglob("*.rs")
        if "tests" not in file.with_suffix("").parts[len(crate.parts) :]
    }

    def used(module):
        code = re.sub("//.*", "", files[module].read_text(encoding="utf-8").split("mod tests {")[0])
        for path in re.findall(r"(?<![\w:])(?:[a-z]\w*::)+", code):
            first, *rest = path.split("::")[:-1]
            parts = (*{"crate": (), "super": module[:-1]}.get(first, (*module, first)), *rest)
            if parts in files and parts != module:
                yield parts

    graph = {module: set(used(module)) for module in files}
    assert sum(map(len, graph.values())) > 2 * len(files)
    assert len(list(TopologicalSorter(graph).static_order())) == len(files)
