"""Share work among threads or processes."""
