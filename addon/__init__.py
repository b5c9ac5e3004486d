"""The Blender side: read a character, run the engine, write the result."""
