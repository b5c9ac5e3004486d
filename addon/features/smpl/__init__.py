"""Rigged bodies from the files of the SMPL family."""
