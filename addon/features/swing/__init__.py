"""Live Swing: the learned motion on the timeline, with no bake."""
