"""What all operators share."""

import bpy
import pytest

from neural_drape.addon.sidebar.status import status

ops = bpy.ops.neural_drape
pytestmark = pytest.mark.usefixtures("enabled")


def test_a_running_job_greys_out_what_changes_a_character(character, monkeypatch):
    assert ops.remove.poll() and ops.map_fill.poll() and not ops.stop.poll()
    monkeypatch.setattr(status, "job", object())
    assert not ops.remove.poll() and not ops.map_fill.poll() and ops.stop.poll()


def test_edit_mode_leaves_only_the_buttons_that_work_on_a_selection(character):
    bpy.context.view_layer.objects.active = character.bodies[0]
    bpy.ops.object.mode_set(mode="EDIT")
    assert ops.map_fill.poll() and ops.select_finding.poll() and ops.selection_to_role.poll()
    with pytest.raises(RuntimeError, match="Leave Edit Mode first"):
        ops.remove()


def test_a_refusal_is_a_message_without_a_traceback(character):
    with pytest.raises(RuntimeError, match="^Error: No garment in this scene has been simulated"):
        ops.remove()
