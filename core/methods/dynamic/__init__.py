"""The dynamic model, after SNUG."""
