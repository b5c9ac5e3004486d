"""Learn a drape from examples, after section 4.2 of Santesteban's thesis, with the hybrid loss of PBNS, section 5.2.

Ours reads the pose alone, with no recurrence. `decoder` follows Jin et al. (2020), section 6 and appendix E.
"""
