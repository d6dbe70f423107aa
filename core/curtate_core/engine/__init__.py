"""Values a book in one scenario. docs/engine.md follows one couple through it."""
