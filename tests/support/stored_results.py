"""Compares a JSON result with one that an earlier release stored."""


def holds(now, then):
    """Whether every value is still under its key. A later release may have added keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then
