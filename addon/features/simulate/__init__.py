"""Neural Simulate, plain skinning, fabrics and removal."""
