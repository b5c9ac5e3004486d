"""Plain data that crosses between Blender and the engine. It needs numpy alone."""
