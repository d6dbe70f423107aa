"""The built-in benefits: what is paid, by the time of death."""
