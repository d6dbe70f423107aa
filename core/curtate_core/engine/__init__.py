"""Values a book in one scenario. The layers are total > blocks > projection > numerics."""
