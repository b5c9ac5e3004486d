"""Guard: Geometry Nodes that push cloth out of the skin and the layers beneath, at playback and without the add-on."""
