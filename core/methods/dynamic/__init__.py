"""Swing, after SNUG: section 5.2 of Santesteban's thesis.

Ours adds air, and starts from the solver's roll-outs. It goes on top of the finished static drape.
"""
