"""Find what is joined within a garment, and choose how wide a gap is a seam."""
