"""The public functions, one folder for each feature. No feature imports another."""
