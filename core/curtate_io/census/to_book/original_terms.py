"""Warns where a census seems to count from issue, and is read as counting from now."""

import re

import numpy as np

from curtate_core.assumptions.census_format import CensusFormat
from curtate_io.census.to_book.as_of_now import Now
from curtate_io.census.to_book.profiles import Profiles
from curtate_io.headings.words import key
from curtate_io.phrases import quoted

_STILL_TO_RUN = re.compile(r"remain|outstand|unexpired|left|torun|rest|residu")


def doubts_of_terms(profiles: Profiles, now: Now, options: CensusFormat) -> list[str]:
    """A heading that the user has chosen for its column gets none."""
    mapped = {
        *options.columns,
        *(column for section in options.sections for column in section.get("columns", ())),
    }
    name, layout, found = profiles.extract.faults.name, profiles.extract.faults.layout, []
    is_dated = profiles.has("duration") or profiles.has("issue_date")
    for column in ("term", "premium_term"):
        heading = layout.heading(column)
        is_plain = heading == column or column in mapped or _STILL_TO_RUN.search(key(heading))
        if is_dated and not is_plain and ((now.duration > 0) & (profiles.given(column) > 0)).any():
            found.append(
                f"In {name}, {quoted(heading)} is read as the years still to run, but beside an issue date or a "
                f"duration it probably counts from issue. If so, give --column 'original_{column}={heading}'; "
                f"if not, --column '{column}={heading}' silences this."
            )
    counted = [
        column for column in ("original_term", "original_premium_term", "issue_age") if profiles.has(column)
    ]
    if counted and not is_dated:
        is_unused = counted == ["issue_age"] and not np.isnan(profiles.given("age")).any()
        meaning = "is not used" if is_unused else "is counted from now, as for a new policy"
        found.append(
            f"{name} gives no duration or issue_date, so {counted[0]} {meaning}. Give one of them; "
            "--default duration=0 silences this."
        )
    return found
