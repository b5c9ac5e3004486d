"""Soft tissue that lags, wobbles and settles, after SoftSMPL: sections 3.2 and 3.3 of Santesteban's thesis.

Ours needs no scans: it learns from simulated flesh, which examples can tune.
"""
