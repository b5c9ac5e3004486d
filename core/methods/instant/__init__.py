"""Drape garments at once, with the networks that ship. It needs no torch."""
