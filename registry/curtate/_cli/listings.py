"""The commands that list what the plugins offer."""

from typing import Annotated, Any

from typer import Argument

from curtate._cli.groups import Saving
from curtate._cli.running import Output
from curtate._inputs import find_tables
from curtate._registry.offers import Plugin
from curtate._registry.registry import SWITCH, registry
from curtate_core.results import SCHEMA
from curtate_io.field_options import options_of, plain
from curtate_reports import write_facts

_MOST_NAMED = 20


def _listed(
    saving: Saving, kind: str, rows: list[dict[str, Any]], entries: list[tuple[str, str]], hint: str
) -> Output:
    saving.spare(())
    format = saving.built_in_format(("terminal", "json"))
    return saving.deliver(Output(write_facts(format, {"schema": SCHEMA, kind: rows}, [entries], hint)))


def _about_method(row: dict[str, Any]) -> str:
    options = ", ".join(key if value is None else f"{key}={value}" for key, value in row["options"].items())
    sentences = (
        row["summary"],
        row["aliases"] and f"Also called {', '.join(row['aliases'])}.",
        options and f"Options: {options}.",
        "" if row["package"] in ("curtate", None) else f"From {row['package']} {row['version']}.",
    )
    return " ".join(filter(None, sentences))


def methods(*, saving: Saving) -> Output:
    """The methods, with their options."""
    rows: list[dict[str, Any]] = [
        {
            "name": offer.name,
            "aliases": offer.aliases,
            "summary": offer.summary,
            "options": {key: plain(value) for key, value in options_of(offer.item).items()},
            "package": offer.plugin.package,
            "version": offer.plugin.version,
        }
        for offer in registry().offers("methods")
    ]
    entries = [(row["name"], _about_method(row)) for row in rows]
    return _listed(saving, "methods", rows, entries, "Set options like --method kornya:order=5.")


def tables(
    *, words: Annotated[list[str] | None, Argument(help="Words to look for.")] = None, saving: Saving
) -> Output:
    """The named life tables, or a search of them all."""
    found = find_tables(words or [])
    hint = "" if words else "`curtate tables WORDS` also searches the Society of Actuaries' library."
    rows = [{"name": name, "summary": line} for name, line in found]
    if not found:
        hint = "No table has all those words. Try fewer."
    return _listed(saving, "tables", rows, found, hint)


def _about_plugin(plugin: Plugin) -> list[tuple[str, str]]:
    outcome = f"failed: {plugin.failure}" if plugin.failure else "loaded"
    state = "switched off" if plugin.switched_off else outcome
    lines = [(plugin.name, f"{plugin.package} {plugin.version}, {state}")]
    for kind, items in plugin.offered.items():
        more = f" and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
        lines.append(("", f"{kind}: {', '.join(item.name for item in items[:_MOST_NAMED])}{more}"))
    return lines


def plugins(*, saving: Saving) -> Output:
    """The plugins, with what each offers or why it failed."""
    rows: list[dict[str, Any]] = [
        {
            "name": plugin.name,
            "package": plugin.package,
            "version": plugin.version,
            "failure": plugin.failure,
            "switched_off": plugin.switched_off,
            "offers": {kind: [item.name for item in items] for kind, items in plugin.offered.items()},
        }
        for plugin in registry().plugins
    ]
    entries = [line for plugin in registry().plugins for line in _about_plugin(plugin)]
    hint = f"A plugin is code that runs with your rights. Switch one off with --disable-plugin NAME or {SWITCH}=NAME."
    return _listed(saving, "plugins", rows, entries, hint)
