"""Keep skin from showing at playback: push the cloth out with Guard, or hide the skin that it covers."""
