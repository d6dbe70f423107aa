from support.plugin_site import run, site

__all__ = ["run", "site"]
