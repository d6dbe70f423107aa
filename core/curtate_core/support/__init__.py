"""What every layer uses: array types, errors, numbers and text as users give them, and workers."""
