"""Neural Simulate, after PBNS (Bertiche, Madadi and Escalera 2021), section 3.

Ours has StVK in physical units in place of tuned edge weights, and a sparse network that drivers can play.
"""
