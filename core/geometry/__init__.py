"""Clean internal meshes made from the artist's."""
