"""Check a character."""
