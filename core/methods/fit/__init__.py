"""Fit garments to a body and to one another: the resizer of PBNS, section 5.6, and ULNeF's untangling (chapter 7 of
Santesteban's thesis). Ours resizes by the artist's own shape keys, and computes the layers' fields from the meshes.
"""
