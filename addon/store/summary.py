from ..scene.records.summary import load_summary

__all__ = ["load_summary"]
