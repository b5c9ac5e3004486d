"""How air acts on a sheet."""

AIR_DENSITY = 1.2  # kg/m³
# Coefficients of a sheet's pressure: of the square of the wind across it, and of that wind times the wind along it,
# which gives lift at a flat angle. The third is of the friction along it.
DRAG, LIFT, SKIN_FRICTION = 1.2, 0.4, 0.02
