"""Drape at once, with the networks that ship."""
