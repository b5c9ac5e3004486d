"""Poses to train on, made without a dataset."""
