"""Read the files of the SMPL family."""
