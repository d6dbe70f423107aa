"""The readers of `curtate_io`, joined to what the loaded plugins offer."""
