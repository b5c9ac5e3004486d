"""Skin weights and pins for garments. It needs no torch."""
