"""Soft tissue: flesh that lags, wobbles and settles."""
