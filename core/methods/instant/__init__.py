"""Networks that ship, and drape garments that they have never seen.

Instant Drape (`drape`) follows DeePSD (Bertiche et al. 2021), sections 4.2 and 6: a graph network predicts skin weights
and a pose-space deformation. Drape This Pose (`pose`) follows GenSim (Tiwari et al. 2023), sections 3.1 and 3.2: ARAP
alignment, then a network that keeps to the half-space away from the skin. Both pass messages between patches, where
the papers use vertices.
"""
