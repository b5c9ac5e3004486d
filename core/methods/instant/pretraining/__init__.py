"""Train the networks that serve every garment by energy alone, as in DeePSD, section 6, and GenSim, section 3.3."""
