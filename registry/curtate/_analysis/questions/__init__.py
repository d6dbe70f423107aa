"""The questions that follow a reserve. Each answer is a DataFrame, with its assumptions in `attrs["notes"]`."""
