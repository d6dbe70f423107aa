"""Finding plugins, and keeping a broken one from harming the rest."""
