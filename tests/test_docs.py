"""The examples and links of the README and the docs."""

import re
import shlex
from pathlib import Path

import pytest
import typer
from qtrellis._cli import build_app

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```(?:{language})\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def command_lines(page):
    lines = "\n".join(blocks(page, "sh|bash|console")).replace("\\\n", " ")
    return re.findall(r"^(?:\$ )?qtrellis (.*)", lines, re.MULTILINE)


def pages_with(content):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if content(page)], ids=lambda page: page.name
    )


@pages_with(lambda page: blocks(page, "python"))
def test_python_examples_run(page, tmp_path, monkeypatch, cli):
    """The tutorial goes on with commands, on the files that its examples wrote."""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for number, block in enumerate(blocks(page, "python"), 1):
        exec(compile(block, f"{page.name}, block {number}", "exec"), names)
    for line in command_lines(page) if page.name == "tutorial.md" else ():
        assert (result := cli(*shlex.split(line))).status == 0 and result.out and not result.err, line


@pages_with(command_lines)
def test_command_lines_parse(page):
    """Some run for minutes or need a cluster, so each is only checked against its command's options."""
    commands = typer.main.get_command(build_app()).commands
    for line in command_lines(page):
        name, *arguments = shlex.split(re.split(r" [|>&]", line)[0], comments=True)
        if not name.startswith("--") and "--help" not in arguments:
            assert commands[name].make_context(name, arguments).params


def test_the_options_that_the_text_names_exist():
    commands = typer.main.get_command(build_app()).commands
    text = " ".join(page.read_text(encoding="utf-8") for page in [*PAGES, ROOT / "CHANGELOG.md"])
    named = re.findall(rf"`(?:qtrellis )?({'|'.join(commands)}) ([^`]*)`", text)
    assert named
    for name, arguments in named:
        options = {option for it in commands[name].params for option in (*it.opts, *it.secondary_opts)}
        assert set(re.findall(r"--[\w-]+", arguments)) <= options | {"--help"}, (name, arguments)


@pages_with(lambda page: "](" in page.read_text(encoding="utf-8"))
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
                target
            )


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_has_every_public_name():
    documented = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    record = (ROOT / "tests" / "data" / "interface.txt").read_text(encoding="utf-8")
    assert sorted(set(re.findall(r"\.([a-zA-Z]\w*)$", record, re.MULTILINE)) - documented) == []
