"""Runs every example in the docs, page by page, in a folder that holds a copy of `examples`.

A block with `title="name"` is a file. In a `console` block each `$ curtate` line is run and the lines below it
must appear in its output, with `...` for anything. In a `python` block, `print(x)  # text` must print that text.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import curtate
import curtate.testing

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def assert_shown(expected, output):
    pattern = ".*".join(r"\s+".join(map(re.escape, part.split())) for part in expected.split("..."))
    assert re.search(pattern, output), f"{expected!r} is not in:\n{output}"


def run_console(text, command):
    for example in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, *shown = example.splitlines()
        program, *arguments = shlex.split(line, comments=True)
        assert program == "curtate"
        result = command("", *arguments)
        assert (result.status != 0) == any(text.startswith("Error:") for text in shown), result.err
        for expected in filter(str.strip, shown):
            assert_shown(expected, result.out + result.err)


def run_python(text, names, capsys):
    exec(text, names)
    printed = capsys.readouterr().out
    for expected in re.findall(r"print\(.*\)  # (.*)$", text, re.MULTILINE):
        assert_shown(expected, printed)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name
)
def test_every_example_runs_and_shows_what_the_page_says(page, folder, command, capsys):
    shutil.copytree(ROOT / "examples", folder / "examples")
    names = {}
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (folder / title).parent.mkdir(parents=True, exist_ok=True)
            (folder / title).write_text(text, encoding="utf-8")
        elif language == "console":
            run_console(text, command)
        elif language == "python":
            run_python(text, names, capsys)
        else:
            assert language in ("text", "sh")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_project_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


@pytest.mark.parametrize("name", ["pensions.md", "in-force.md"])
def test_what_a_page_quotes_from_the_examples_is_in_them(name):
    files = [*ROOT.glob("examples/*/*.toml"), *ROOT.glob("examples/*/*.csv")]
    lines = {line for file in files for line in file.read_text(encoding="utf-8").splitlines()}
    blocks = BLOCK.findall((ROOT / "docs" / name).read_text(encoding="utf-8"))
    quoted = {line for language, _, text in blocks if language == "text" for line in text.splitlines()}
    assert quoted
    assert quoted - lines == set()


def test_every_python_file_that_a_page_names_exists():
    folders = ("core", "plugins", "registry", "tests", "benchmarks", "examples")
    paths = [path.as_posix() for folder in folders for path in (ROOT / folder).rglob("*.py")]
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        made_on_the_page = {title for _, title, _ in BLOCK.findall(text)}
        for name in set(re.findall(r"[\w/]+\.py\b", text)) - made_on_the_page:
            assert any(path.endswith(f"/{name}") for path in paths), f"{page.name} names {name}"


def test_the_python_reference_lists_every_public_name_once():
    listed = re.findall(r"^::: (.*)$", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    public = [f"{module.__name__}.{name}" for module in (curtate, curtate.testing) for name in module.__all__]
    assert sorted(listed) == sorted(public)
