"""Write a dressed character, or its pose networks, for other programs."""
