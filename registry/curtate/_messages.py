"""The longer errors, warnings and notes of the questions and the command line, which are in messages.toml."""

from curtate_core import Messages

_MESSAGES = Messages(__file__)
message, refusal = _MESSAGES.message, _MESSAGES.refusal
