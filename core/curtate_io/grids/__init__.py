"""The one reader of small files: tables, scales, curves and scenarios, with the options that choose in them."""
