"""Life tables, laws, and the adjustments that turn one mortality into another."""
