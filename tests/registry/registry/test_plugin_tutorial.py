"""Follows the tutorial as a new user would: saves each file, and runs each command in a process of its own."""

import re
import shlex

from support.installed_plugins import OFFLINE, ROOT, python

PAGE = (ROOT / "docs/plugins.md").read_text(encoding="utf-8")
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', re.MULTILINE)


def is_shown(line, output):
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
    return any(re.search(pattern, " ".join(found.split())) for found in output.splitlines())


def test_the_tutorial_leads_from_an_empty_folder_to_a_tested_plugin(site, tmp_path):
    tutorial = PAGE.partition("\n## Tutorial\n")[2].partition("\n## ")[0]
    folder, output, programs = tmp_path, "", set()
    for language, title, text in BLOCK.findall(tutorial):
        if title:
            assert f"as `{title}`" in tutorial, "A reader of plain Markdown does not see a block's title."
            (folder / title).write_text(text, encoding="utf-8")
        elif language == "text":
            assert all(is_shown(line, output) for line in text.splitlines()), output
        else:
            assert language == "sh"
            for program, *arguments in map(shlex.split, text.splitlines()):
                programs.add(program)
                if program == "mkdir":
                    folder.joinpath(*arguments).mkdir()
                elif program == "cd":
                    folder = folder.joinpath(*arguments)
                elif [program, *arguments] != ["pip", "install", "pytest"]:
                    arguments += [*OFFLINE, "--target", site] if program == "pip" else []
                    # -P keeps the folder off the path, as the scripts do, so only what is installed is found.
                    done = python("-P", "-m", program, *arguments, site=site, folder=folder)
                    assert done.returncode == 0, done.stdout + done.stderr
                    assert program == "pip" or not done.stderr
                    output = done.stdout
    assert programs == {"mkdir", "cd", "pip", "curtate", "pytest"}
