"""Train the networks that serve every garment, on generated outfits or a wardrobe."""
