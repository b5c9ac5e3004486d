"""Cloth as images in UV space."""
