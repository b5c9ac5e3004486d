"""Formats of other programs: ONNX and SMPL."""
