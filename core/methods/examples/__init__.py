"""Learn cloth from examples, after section 4.2 of Santesteban's thesis, with the hybrid loss of PBNS, section 5.2.

`motion` also has the subspace of section 6.3.4. `decoder` follows Jin et al. (2020), section 6 and appendix E.
"""
