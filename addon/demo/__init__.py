"""A dressed, animated mannequin made in code, and its before/after picture."""
