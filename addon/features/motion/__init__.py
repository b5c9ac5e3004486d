"""Put motion from BVH, FBX and AMASS files on a rig."""
