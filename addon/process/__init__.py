"""Start and watch child processes."""
