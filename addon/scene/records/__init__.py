"""What the add-on keeps in a .blend file. docs/stored-data.md describes the formats."""
