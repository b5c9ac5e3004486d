"""The engine: the child process in which all heavy work runs."""
