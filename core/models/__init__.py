"""Trainable maps from a pose to cloth offsets."""
