"""From a deformer to vertex groups, shape keys and drivers, and back again."""
