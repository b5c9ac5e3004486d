"""Read and set the roles of a character's pieces."""
