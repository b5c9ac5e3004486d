"""Measure posed cloth by exact geometry, sharing nothing with the contact search that trained it."""
