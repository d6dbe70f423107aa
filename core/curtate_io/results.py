"""Opening a saved JSON result. The fields of the result classes are its schema."""

import json
import sys
from collections.abc import Iterator, Mapping
from itertools import pairwise
from os import PathLike
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import attrs

from curtate_core import InputError, MethodResult, Reserve, Valuation
from curtate_core.results import SCHEMA, CashFlows, Curve, Fan, FundTest, PortfolioSummary
from curtate_io.phrases import refusal

LARGEST_FILE = 200_000_000

_STATUSES = ("ok", "not-applicable", "failed")
_KINDS = {str: "text", bool: "true or false", int: "a whole number", float: "a finite number"}
_REMEDY = "Give a file that was saved with --format json, unchanged."


class _Damage(Exception):
    """What is wrong with one key."""


def read_valuation(path: str | PathLike[str]) -> Valuation:
    """The valuation that was saved at `path`. Keys that a later release has added are passed over."""
    try:
        stored = _parsed(path)
        _require_schema(stored, path)
        valuation: Valuation = _built(Valuation, stored, "")
    except _Damage as damage:
        raise InputError(f"{path} is not a Curtate result, or is damaged: {damage}. {_REMEDY}") from None
    return valuation


def _parsed(path: str | PathLike[str]) -> Any:
    try:
        with Path(path).open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}. {_REMEDY}") from None
    if len(content) > LARGEST_FILE:
        raise _Damage(f"it is over the limit of {LARGEST_FILE:,} bytes")
    try:
        # Given bytes, json recognises a byte-order mark and the UTF-16 of a PowerShell redirect.
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise _Damage(f"it is not JSON at line {error.lineno}, column {error.colno} ({error.msg})") from None
    except UnicodeDecodeError:
        raise _Damage("it is not text in UTF-8 or UTF-16") from None
    except (ValueError, RecursionError):
        raise _Damage("it holds a value too long or too deeply nested to read") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = {}
    for key, value in pairs:
        if key in values:
            raise _Damage(f"the key {key!r} stands twice in one object")
        values[key] = value
    return values


def _require_schema(stored: Any, path: str | PathLike[str]) -> None:
    if not isinstance(stored, dict) or "schema" not in stored:
        raise _Damage("the key 'schema' is missing")
    schema = _built(int, stored["schema"], "schema")
    if schema > SCHEMA:
        raise refusal("later_result_schema", path=path, schema=schema, known=SCHEMA)
    if schema < 1:
        raise _wrong("schema", schema, "1 or more")


def _wrong(key: str, value: Any, expected: str) -> _Damage:
    shown = json.dumps(value)
    return _Damage(f"'{key}' is {shown if len(shown) <= 40 else shown[:37] + '...'}, and must be {expected}")


def _built(kind: Any, value: Any, key: str) -> Any:
    origin = get_origin(kind)
    if origin is UnionType:
        (present,) = set(get_args(kind)) - {NoneType}
        return None if value is None else _built(present, value, key)
    if origin is tuple:
        if not isinstance(value, list):
            raise _wrong(key, value, "a list")
        return tuple(_built(get_args(kind)[0], item, f"{key}[{index}]") for index, item in enumerate(value))
    if origin is Mapping or attrs.has(kind):
        if not isinstance(value, dict):
            raise _wrong(key, value, "an object")
        return _free_form(value, key) if origin else _record(kind, value, f"{key}." if key else "")
    allowed = (int, float) if kind is float else (kind,)
    if type(value) not in allowed or (kind is not str and not abs(value) <= sys.float_info.max):
        raise _wrong(key, value, _KINDS[kind])
    return kind(value)


def _free_form(values: dict[str, Any], key: str) -> dict[str, Any]:
    try:
        json.dumps(values, allow_nan=False)
    except ValueError:
        raise _wrong(key, values, "free of NaN and Infinity") from None
    return values


def _record(kind: Any, values: dict[str, Any], prefix: str) -> Any:
    fields = {}
    for field in attrs.fields(kind):
        if field.name in values:
            fields[field.name] = _built(field.type, values[field.name], prefix + field.name)
        elif field.default is attrs.NOTHING:
            raise _Damage(f"the key '{prefix}{field.name}' is missing")
    record = kind(**fields)
    for name, holds, expected in _rules(record):
        if not holds:
            raise _Damage(f"'{prefix}{name}' must be {expected}")
    return record


def _rules(record: Any) -> Iterator[tuple[str, bool, str]]:
    """What the types alone leave open: a key, whether it is sound, and what it must be."""
    match record:
        case Reserve():
            yield "level", 0 < record.level < 1, "strictly between 0 and 1"
            yield "error", (record.error or 0) >= 0, "0 or more"
            yield "true_level", 0 <= (record.true_level or 0) <= 1, "from 0 to 1"
        case MethodResult():
            yield "status", record.status in _STATUSES, f"one of {', '.join(_STATUSES)}"
            yield "levels", record.status != "ok" or bool(record.levels), "filled in when the status is ok"
        case PortfolioSummary():
            yield "lives", record.lives >= 0, "0 or more"
            yield "std", record.std >= 0, "0 or more"
        case FundTest():
            yield "kind", record.kind in ("fund", "quote"), "fund or quote"
            yield "probability", 0 <= record.probability <= 1, "from 0 to 1"
        case CashFlows():
            in_order = all(row.year == year for year, row in enumerate(record.rows))
            yield "rows", in_order, "a row for each year from 0, in order"
        case Curve():
            rising = all(low <= high for low, high in pairwise(record.totals))
            yield "totals", rising and bool(record.totals), "a list of rising totals"
            yield "cdf", len(record.cdf) == len(record.totals), "as long as the totals"
            yield "sf", len(record.sf) == len(record.totals), "as long as the totals"
        case Fan():
            lengths = set(map(len, record.quantiles))
            is_whole = len(record.quantiles) == len(record.levels) and len(lengths) == 1
            yield "quantiles", is_whole, "a list for each level, all of one length"
        case Valuation():
            has_ends = [row.risk for row in record.risks[1:][-2:]] == ["diversification", "together"]
            yield "risks", has_ends or not record.risks, "a list of risks, then diversification and together"
            ladder = record.quantile_levels
            yield "quantile_levels", all(0 < level < 1 for level in ladder), "strictly between 0 and 1"
            for index, result in enumerate(record.results):
                whole = len(result.quantiles) in (0, len(ladder))
                yield f"results[{index}].quantiles", whole, "as long as quantile_levels"
