"""The cloth energy and the contact query, in plain torch and in fused CPU kernels."""
