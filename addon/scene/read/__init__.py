"""From Blender objects to plain arrays. Reading leaves the scene as it was."""
