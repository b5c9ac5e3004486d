"""The cloth energy and the contact search: a reference in plain torch, and fused CPU kernels tested against it."""
