"""Upper bounds on the size of a total's characteristic function."""
