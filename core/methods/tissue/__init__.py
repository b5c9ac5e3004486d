"""Soft tissue that lags, wobbles and settles, after sections 3.2 and 3.3 of Santesteban's thesis.

Ours needs no scans: vibration modes replace the autoencoder, and the regressor can learn from energy alone.
"""
