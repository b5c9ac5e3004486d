"""Motion from BVH, FBX and AMASS files."""
