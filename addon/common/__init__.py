"""Helpers for Blender's data and for files, which know nothing of characters."""
