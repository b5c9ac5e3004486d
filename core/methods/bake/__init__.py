"""Cloth over a shot: predicted by the networks, solved in time with that as its guide, and packed for Blender to play.

The guidance follows no paper. `physics.stepper` names those of the solver.
"""
