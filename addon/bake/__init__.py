"""Import paths that tests/release pins. The code is in scene/write."""
