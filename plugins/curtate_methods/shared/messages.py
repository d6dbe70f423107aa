"""Fills in the methods' longer messages, which are in `messages.toml`."""

from curtate_core import Messages

message = Messages(__file__).message
