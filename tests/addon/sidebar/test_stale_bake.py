"""The sidebar finds out that a bake is out of date, in short turns and only after edits that may matter."""

import bpy
import pytest
from baking import FRAMES, wobble_instead_of_simulating
from blender_figures import add_object
from steering import add_field, add_hook

import neural_drape
from neural_drape.addon.scene.read.shot_digest import ShotSampler
from neural_drape.addon.sidebar import stale_bake as watching


@pytest.fixture
def sampled(enabled, simulated, monkeypatch):
    """The frames that have been compared since the bake."""
    wobble_instead_of_simulating(monkeypatch)
    neural_drape.bake(name="Shot", motion=0.5)
    frames, sample = [], ShotSampler.sample
    monkeypatch.setattr(ShotSampler, "sample", lambda self, frame: frames.append(frame) or sample(self, frame))
    monkeypatch.setattr(watching, "TURN_SECONDS", 0)
    return frames


def settled(rig):
    """As the timer would leave it."""
    bpy.context.view_layer.update()
    while not watching._watch.is_current:
        watching._watch.refresh()
    return watching.stale_bake(rig)


def test_only_an_edit_of_the_shot_starts_a_new_comparison(simulated, sampled):
    bpy.context.view_layer.update()
    watching._watch.refresh()
    assert len(sampled) == 2
    assert settled(simulated.rig) is None and sorted(sampled) == list(FRAMES)
    lamp = add_object("Lamp", None)
    settled(simulated.rig)
    sampled.clear()
    lamp.location.x = 1
    simulated.bodies[0].select_set(True)
    bpy.context.view_layer.update()
    bpy.context.scene.frame_set(7)
    assert settled(simulated.rig) is None and sampled == []


def test_a_pose_counts_once_it_is_keyed_and_the_button_bakes_again(simulated, sampled):
    rig, bone = simulated.rig, simulated.rig.pose.bones["thigh.L"]
    bpy.context.scene.frame_set(7)
    bone.rotation_euler.x = 1
    assert settled(rig) is None and bone.rotation_euler.x == 1
    bone.keyframe_insert("rotation_euler")
    sampled.clear()
    assert 'animation of "Rig" changed' in settled(rig).cause and len(sampled) <= 2
    assert bpy.ops.neural_drape.rebake(name=settled(rig).name) == {"FINISHED"}
    assert settled(rig) is None and neural_drape.list_bakes() == ["Shot"]


def test_fields_hooks_and_the_follow_slider_are_watched(simulated, sampled):
    rig, skirt = simulated.rig, simulated.garments[0]
    wind, hook = add_field("Wind"), add_hook(skirt)
    bpy.context.view_layer.objects.active = rig
    edits = {
        "A force field": (wind.field, "strength", 5),
        "A hook": (hook.object, "delta_location", (0, 1, 0)),
        "The Follow map or slider": (skirt.neural_drape, "follow", 1),
    }
    for cause, edit in edits.items():
        neural_drape.rebake()
        assert settled(rig) is None
        setattr(*edit)
        edit[0].id_data.update_tag()  # as the sidebar does for an add-on's property
        assert settled(rig).cause.startswith(cause)
