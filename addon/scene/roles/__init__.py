"""Which pieces of a character are body, cloth, attachments or left alone."""
