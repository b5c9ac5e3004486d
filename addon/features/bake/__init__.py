"""Baking: read a shot, keep what the engine made of it on the garments, and switch between live and baked."""
