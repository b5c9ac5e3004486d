"""Every kind of record refuses what it cannot read, and names the object, the cause and the fix."""

import pytest
from blender_figures import add_object

from neural_drape import DrapeError, Fabric
from neural_drape.addon.scene.records.bakes import BAKES, bakes_of
from neural_drape.addon.scene.records.examples import EXAMPLES, listed_examples
from neural_drape.addon.scene.records.following import ATTACHED, load_unfollowed
from neural_drape.addon.scene.records.original import load_original
from neural_drape.addon.scene.records.part import PART, part_names
from neural_drape.addon.scene.records.result import RESULT

READERS = {
    RESULT: load_original,
    ATTACHED: load_unfollowed,
    PART: part_names,
    BAKES: bakes_of,
    EXAMPLES: listed_examples,
}


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (7, r"damaged\. (Delete|Clear)"),
        ({"version": "1"}, r"damaged\. (Delete|Clear)"),
        ({"version": 1}, r"damaged\. (Delete|Clear)"),
        ({"version": 3}, r"a newer Neural Drape\. Update"),
    ],
)
def test_an_unreadable_record_is_explained(empty_scene, stored, message):
    obj = add_object("Odd {name}", None)
    for record, read in READERS.items():
        obj[record.name] = stored
        with pytest.raises(DrapeError, match=f'"Odd {{name}}".* {message}'):
            read(obj)


def test_an_entry_is_replaced_whole(empty_scene):
    obj = add_object("Skirt", None)
    RESULT.write(obj, model=b"earlier bytes", parent=None)
    RESULT.put(obj, "model", Fabric(bend=0.5))  # its archive holds zeros, at which Blender would cut it off
    assert RESULT.unpack(obj, "model", Fabric) == Fabric(bend=0.5)
    RESULT.put(obj, "model", None)
    assert RESULT.read(obj).to_dict() == {"version": RESULT.version}
