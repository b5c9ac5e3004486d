"""The time stepper: small steps of XPBD (Macklin et al. 2019) on the cloth's energy, with contact and air.

A frame has several steps, and each starts with a search for contacts. A step has many substeps, each of which visits
every element and contact once. Here the lanes of a kernel are eight elements of one pose.
"""
