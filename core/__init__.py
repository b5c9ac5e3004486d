"""Geometry, physics, poses, models and training. Private, and free of Blender."""
