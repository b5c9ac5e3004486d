"""Figures that both back ends must share."""

WIDTH = 8  # poses in a block of the CPU kernels
TERMS = ("membrane", "bending", "gravity", "contact", "pins")

# StVK's force grows with the cube of stretch, so one torn triangle would steer a whole batch. Beyond this Green strain
# it grows linearly.
SOFTENING_STRAIN = 0.3
FOLD_STIFFENING = 1.0  # sharp folds cost more than the square of their angle, which keeps spikes out
FULL_DEPTH = 0.006  # m; a contact pushes no harder beyond this, so that pinched cloth does not tear the rest

FACING = 0.3  # how far a triangle may turn away from what a probe looks for, as a cosine
SIDEWAYS_SHARE, SIDEWAYS_SLACK = 0.7, 0.003  # how far beside the closest point a contact may be: of its depth, and m
SEED_DEPTH = 1.3  # how far behind a patch's plane a probe may start, of the depth that it believes
TIGHTEST_HOLLOW = 0.015  # m on an adult; a walk ends early if no surface curved like this could reach the point

FRICTION = 0.3  # of cloth on skin, cloth or floor
CREEP = 0.001  # m a frame; slower slip is damped, not held
# Cloth in a fold seems to be behind the next sheet, and pushing it "back" makes a real tangle. So the depth, m, that is
# believed between two cloths falls from this to nothing as their normals part.
ALIKE_DEPTH = 0.025
