"""Cloth over a shot: simulated, then packed for Blender to play."""
