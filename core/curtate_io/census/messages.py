"""The census reader's longer messages, which `messages.toml` holds.

If the column that a refusal blames has a new heading, the census is tried without it.
"""

from curtate_io.phrases import ReaderMessages

MESSAGES = ReaderMessages(__file__)
message, refusal = MESSAGES.message, MESSAGES.refusal
