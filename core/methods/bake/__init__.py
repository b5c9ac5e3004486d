"""Cloth over a shot: predicted, polished, then packed for Blender to play.

It follows no paper. The polish minimises the cloth energy, with inertia and friction, over many frames at once.
"""
