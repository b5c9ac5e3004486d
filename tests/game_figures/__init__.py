"""Characters made the way game artists make them, each with the roles that its pieces should be given.

`cast` builds them and `damage` measures what draping did to one. All are modelled on one 1.78 m T-pose, Z up and facing
-Y, and then stretched to their own physique.
"""
