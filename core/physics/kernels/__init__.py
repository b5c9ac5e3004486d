"""The CPU path. Each kernel works on one block of poses, laid out (item, xyz, pose), with hand-derived gradients."""
