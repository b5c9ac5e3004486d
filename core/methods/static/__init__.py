"""Neural Simulate, after PBNS."""
