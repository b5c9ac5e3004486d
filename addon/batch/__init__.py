"""Batch runs. Only the modules of a job's own process import bpy, so that a Dask worker can load the rest."""
