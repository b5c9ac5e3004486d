"""Starts the engine process and listens to it."""
