from ..scene.write.playback import shown_bake

__all__ = ["shown_bake"]
