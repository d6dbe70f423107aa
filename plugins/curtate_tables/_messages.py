"""This plugin's longer messages, which `messages.toml` holds."""

from curtate_core import Messages

_MESSAGES = Messages(__file__)
message, refusal = _MESSAGES.message, _MESSAGES.refusal
