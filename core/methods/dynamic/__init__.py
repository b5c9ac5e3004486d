"""Swing, after SNUG: section 5.2 of Santesteban's thesis.

Ours has a learnt backward-Euler step over a few modes in place of the GRU, on top of the finished static drape.
"""
