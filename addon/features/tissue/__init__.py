"""Soft tissue on the body."""
