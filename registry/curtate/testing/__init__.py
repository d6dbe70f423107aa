"""Checks for a plugin's author to call from tests. Each raises an AssertionError that says what to fix."""

from curtate.testing._benefits import check_benefit
from curtate.testing._methods import check_method
from curtate.testing._models import check_economy, check_trend
from curtate.testing._mortalities import check_mortality

__all__ = ["check_benefit", "check_economy", "check_method", "check_mortality", "check_trend"]
