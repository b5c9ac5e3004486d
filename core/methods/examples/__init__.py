"""Learn a drape from examples."""
