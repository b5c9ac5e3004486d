"""One folder for each job of the engine. No method imports another."""
