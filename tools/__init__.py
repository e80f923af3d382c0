"""Tools that execute, check and render the book."""
