"""Fit garments to a body and to one another. It needs no torch."""
