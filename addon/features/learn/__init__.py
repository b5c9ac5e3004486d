"""Collect examples of cloth, and learn from them."""
