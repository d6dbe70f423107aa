import ast
from pathlib import Path
from string import Formatter

import curtate_io.census
from curtate_io.census.messages import templates


def fields_of(template):
    parts = [(name, spec) for _, name, spec, _ in Formatter().parse(template) if name]
    return {name for name, _ in parts}.union(*(fields_of(spec) for _, spec in parts))


def test_every_message_is_used_and_is_given_just_its_fields():
    trees = (
        ast.parse(file.read_text("utf-8")) for file in Path(curtate_io.census.__file__).parent.rglob("*.py")
    )
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    used = set()
    for call in (call for call in calls if getattr(call.func, "id", None) in ("message", "_about")):
        implied = ("name", "rows") if call.func.id == "_about" else ()
        if isinstance(key := call.args[-1], ast.Constant):
            used.add((key.value, frozenset((*implied, *(keyword.arg for keyword in call.keywords)))))
    assert used == {(key, frozenset(fields_of(template))) for key, template in templates().items()}
