"""Everything that is wrong or doubtful about a character, found at once and before the engine starts."""
