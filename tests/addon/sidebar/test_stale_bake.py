"""The sidebar finds out that a bake is out of date, in short turns and only after edits that may matter."""

import bpy
import pytest
from baking import FRAMES, wobble_instead_of_simulating
from blender_figures import add_object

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
