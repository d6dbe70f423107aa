import ast
import re
from pathlib import Path
from string import Formatter

import curtate_io.census
from curtate_io.census.messages import templates


def fields_of(template):
    parts = [(name, spec) for _, name, spec, _ in Formatter().parse(template) if name]
    return {re.match(r"\w+", name)[0] for name, _ in parts}.union(*(fields_of(spec) for _, spec in parts))


# The functions that take a message's key, with the fields that each fills in by itself.
IMPLIED = {"message": (), "refusal": (), "note": ("name",), "warn": ("name", "part")}


def test_every_message_is_used_and_is_given_just_its_fields():
    trees = (
        ast.parse(file.read_text("utf-8")) for file in Path(curtate_io.census.__file__).parent.rglob("*.py")
    )
    used = {"basis_file"}
    for call in (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)):
        function = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        first = call.args[0] if function in IMPLIED else None
        for key in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
            if isinstance(key, ast.Constant):
                given = {keyword.arg for keyword in call.keywords}
                given |= {"rows"} if function == "warn" and len(call.args) > 1 else set()
                assert fields_of(templates()[key.value]) - {*IMPLIED[function]} == given, key.value
                used.add(key.value)
    assert used == set(templates())
