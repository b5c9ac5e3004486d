"""Between a .blend file and plain arrays: what is stored, the reader and the writer."""
