"""The trained soft tissue that a body keeps. docs/soft-tissue.md describes the format."""

from contextlib import suppress

from bpy.types import Object

from ....core.data import archive
from ....core.data.errors import DrapeError
from ....core.data.tissue import TissueModel
from .record import Record

TISSUE_MODEL = Record("neural_drape_tissue", "The soft tissue of {} was trained by", "The soft tissue of {} is")


def save_tissue(body: Object, model: TissueModel, digest: str) -> None:
    TISSUE_MODEL.write(body, model=archive.dumps(model), digest=digest)


def load_tissue(body: Object, digest: str) -> TissueModel | None:
    """None unless it was trained for what has this digest. What cannot be read is simply trained again."""
    with suppress(DrapeError):
        if TISSUE_MODEL.is_on(body) and TISSUE_MODEL.read(body).get("digest") == digest:
            return TISSUE_MODEL.unpack(body, "model", TissueModel)
    return None
