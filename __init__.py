"""Neural Drape: self-supervised neural cloth for Blender."""
