"""A bake takes a garment's Hook modifiers in, and keeps them off while it is shown."""

import bpy
import numpy as np
import pytest
from baking import drape, miss, stale, wobble_instead_of_simulating
from blender_figures import paint, reopen, shown
from mathutils import Matrix
from steering import add_hook, key

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.scene.records.bakes import BAKES


@pytest.fixture
def skirt(character):
    return character.garments[0]


@pytest.fixture
def runs(character, monkeypatch):
    drape(character)
    return wobble_instead_of_simulating(monkeypatch)


def switches(hook):
    return hook.show_viewport, hook.show_render


FALLOFFS = ("SMOOTH", "SPHERE", "ROOT", "INVERSE_SQUARE", "SHARP", "LINEAR", "CONSTANT", "CURVE", "NONE")
HOOKS = {
    "vertices": {},
    "group": {"vertex_group": "Held", "vertices": []},
    "both": {"vertex_group": "Held", "invert_vertex_group": True},
    "bone": {"subtarget": "thigh.L"},
    "stretched": {"falloff_radius": 0.3, "use_falloff_uniform": False},
    **{name: {"falloff_type": name, "falloff_radius": 0.3} for name in FALLOFFS},
}


@pytest.mark.parametrize("kind", HOOKS)
def test_a_hook_holds_the_cloth_as_blender_does_without_the_armature(character, skirt, monkeypatch, kind):
    bpy.context.scene.unit_settings.scale_length = 0.9
    skirt.location, skirt.rotation_euler.z = (0.01, 0, 0.02), 0.3
    drape(character)
    runs, settings = wobble_instead_of_simulating(monkeypatch), dict(HOOKS[kind])
    paint(skirt, "Held", np.linspace(0, 1, len(skirt.data.vertices)))
    hook = add_hook(skirt, settings.pop("vertices", range(0, len(skirt.data.vertices), 2)))
    if kind == "bone":
        hook.object = character.rig
    for name, value in settings.items():
        setattr(hook, name, value)
    hook.center, hook.matrix_inverse = skirt.data.vertices[0].co, Matrix.Rotation(0.2, 4, "X") @ Matrix.Scale(1.3, 4)
    key(hook, "strength", {1: 1, 12: 0.2})
    neural_drape.bake()
    neural_drape.show_bake(None)
    skirt.show_only_shape_key, skirt.active_shape_key_index, skirt.modifiers[0].show_viewport = True, 0, False
    (read,), rest = runs[0].job.shot.hooks, runs[0].job.outfit.garments[0].positions
    assert read.garment == 0 and read.weights.any()
    for frame in (1, 8):
        held = rest @ read.matrices[frame - 1, :3, :3].T + read.matrices[frame - 1, :3, 3]
        expected = rest + (read.strengths[frame - 1] * read.weights)[:, None] * (held - rest)
        assert np.abs(shown(skirt, frame) - expected).max() < 1e-5


def test_it_is_off_while_its_bake_is_shown(runs, skirt, tmp_path):
    add_hook(skirt).show_render = False
    add_hook(skirt, name="Idle").show_viewport = False
    neural_drape.bake(name="Solved")
    assert len(runs[0].job.shot.hooks) == 1 and miss(runs[0]) < 1e-3 and not stale()
    skirt.modifiers["Hook"].name = "Grip"
    reopen(tmp_path / "shot.blend")
    hook, idle = (bpy.data.objects["Skirt"].modifiers[name] for name in ("Grip", "Idle"))
    neural_drape.rebake()
    assert len(runs[1].job.shot.hooks) == 1 and switches(hook) == (False, False) and not stale()
    neural_drape.bake(name="Predicted", polish=False)
    assert not runs[2].job.shot.hooks and switches(hook) == (True, False)
    for leave in (lambda: neural_drape.show_bake(None), neural_drape.free_bake, neural_drape.remove):
        neural_drape.bake(name="Solved")
        assert switches(hook) == (False, False)
        leave()
        assert switches(hook) == (True, False) and switches(idle) == (False, True)


def test_one_that_the_artist_turned_off_since_stays_off(runs, skirt):
    hook = add_hook(skirt)
    neural_drape.bake(name="Shot")
    neural_drape.show_bake(None)
    hook.show_viewport = False
    neural_drape.show_bake("Shot")
    assert 'A hook of "Skirt" changed' in stale()
    neural_drape.show_bake(None)
    assert switches(hook) == (False, True)


def test_a_bake_of_an_earlier_release_leaves_it_on(character, runs, skirt):
    neural_drape.bake(name="Old")
    for garment in character.garments:
        for name in ("steering", "hooks"):
            del BAKES.read(garment)["bakes"]["1"][name]
    hook = add_hook(skirt)
    neural_drape.bake(name="New")
    neural_drape.show_bake("Old")
    assert switches(hook) == (True, True) and not stale()


EDITS = {
    "target": lambda hook: setattr(hook.object, "delta_location", (0, 0.002, 0)),
    "strength": lambda hook: setattr(hook, "strength", 0.98),
    "vertices": lambda hook: hook.vertex_indices_set(list(range(1, 21))),
    "deleted": lambda hook: hook.id_data.modifiers.remove(hook),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_outdates_the_bake(runs, skirt, edit):
    hook = add_hook(skirt)
    neural_drape.bake()
    EDITS[edit](hook)
    assert 'A hook of "Skirt" changed at frame 1' in stale()
    neural_drape.rebake()
    assert not stale()


def test_a_hook_that_cannot_be_followed_is_named(runs, skirt):
    add_hook(skirt, name="Loose").object = None
    add_hook(skirt, [], "Empty")
    notes = " ".join(neural_drape.bake().notes)
    assert '"Loose" of "Skirt" was left out, since it has no target' in notes and "it holds no cloth" in notes
    assert not runs[0].job.shot.hooks and skirt.modifiers["Loose"].show_viewport
    key(add_hook(skirt), "show_viewport", {1: True, 8: False})
    with pytest.raises(DrapeError, match='"Hook" of "Skirt" is switched on and off by animation'):
        neural_drape.bake()


@pytest.mark.slow
def test_check_and_training_accept_a_hook(character, skirt, engine_here):
    findings = neural_drape.check()
    hook = add_hook(skirt)
    assert neural_drape.check() == findings
    neural_drape.simulate(steps=2)
    assert [modifier.type for modifier in skirt.modifiers] == ["ARMATURE", "HOOK"] and switches(hook) == (True, True)
