"""Random bodies and garments, for training the models that ship."""
