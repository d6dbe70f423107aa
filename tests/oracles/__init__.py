"""Right answers, worked out separately from Curtate and mostly the slow way."""
