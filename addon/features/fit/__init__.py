"""Fit garments to other bodies, poses and layers."""
