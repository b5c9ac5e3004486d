"""Some frames of a bake are solved again, and the others play as they did."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from baking import FRAMES, drape, miss, stale, wobble_instead_of_simulating
from blender_figures import add_mesh, paint, shown
from steering import add_field, add_hook, key

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.cli.commands import COMMANDS
from neural_drape.addon.cli.main import build_parser
from neural_drape.addon.features.bake.job import Baking
from neural_drape.addon.features.bake.options import earlier_options
from neural_drape.addon.scene.records.bakes import bakes_of
from neural_drape.core.data.job import Settings

PART, OTHERS = range(5, 9), [1, 2, 3, 4, 9, 10, 11, 12]


@pytest.fixture
def skirt(character):
    return character.garments[0]


@pytest.fixture
def runs(character, skirt, monkeypatch):
    skirt.rotation_euler.z, skirt.scale.x = 0.3, 1.05
    drape(character)
    return wobble_instead_of_simulating(monkeypatch)


def played(garment, frames=FRAMES):
    return np.array([shown(garment, frame) for frame in frames])


def correct_by_hand(skirt, output):
    if output == "cache":
        skirt.modifiers["Drape Bake 1"].factor = 0.7
        return
    blocks = bakes_of(skirt)[0].key_blocks(skirt)
    for block in blocks[:3]:
        block.points[7].co.x += 0.05
    blocks[1].vertex_group, blocks[2].mute, blocks[0].slider_min, blocks[0].slider_max = "drape_follow", True, -2, 2
    key(blocks[0], "value", {1: 1.5, 12: -0.5})


@pytest.mark.parametrize("output", ["keys", "frames", "cache"])
def test_the_other_frames_play_as_before_with_their_corrections(runs, skirt, output, tmp_path):
    paint(skirt, "drape_follow", np.linspace(0, 1, len(skirt.data.vertices)))
    neural_drape.bake(name="Shot", output=output, cache_folder=tmp_path)
    uncorrected = played(skirt, OTHERS)
    correct_by_hand(skirt, output)
    before = played(skirt, OTHERS)
    assert np.abs(before - uncorrected).max() > 0.005
    report = neural_drape.rebake(frames=(5, 8))
    assert (report.frames, report.output, neural_drape.list_bakes()) == ((1, 12), output, ["Shot"])
    assert np.abs(played(skirt, OTHERS) - before).max() < 1e-5
    assert miss(runs[1], PART, first=1) < 1.1e-3 and not stale()


def test_a_bake_that_is_not_shown_and_starts_later_in_a_longer_scene(runs, skirt, tmp_path):
    bpy.context.scene.frame_start = 3
    neural_drape.bake(name="Shot")
    before = played(skirt, OTHERS[2:])
    neural_drape.show_bake(None)
    bpy.context.scene.frame_end = 14
    words = ["rebake", "in.blend", "-o", str(tmp_path / "out.blend"), "--name", "Shot", "--frames", "5", "8"]
    assert "frames 3 to 12" in COMMANDS["rebake"].run(build_parser("").parse_args(words)).text
    assert (runs[1].part.start, runs[1].part.end) == (2, 6)
    assert np.abs(played(skirt, OTHERS[2:]) - before).max() < 1e-5
    assert "now has the frames 3 to 14" in stale() and neural_drape.rebake().frames == (3, 14)


def gust(frame):
    key(add_field("Gust").field, "strength", {frame - 1: 0, frame: 500, frame + 1: 0})


def bump(frame):
    key(bpy.data.objects["Chair"], "location", {frame - 1: (0, 0, 0), frame: (0.1, 0, 0), frame + 1: (0, 0, 0)})


@pytest.mark.parametrize("edit", [gust, bump])
def test_only_the_part_counts_as_up_to_date(enabled, runs, edit):
    add_mesh("Chair", np.eye(3), np.array([(0, 1, 2)]))
    neural_drape.bake(colliders=["Chair"])
    edit(6)
    edit(10)
    assert "at frame 6" in stale()
    neural_drape.rebake(frames=(5, 8))
    assert "at frame 10" in stale()
    assert bpy.ops.neural_drape.rebake(frames=(10, 10)) == {"FINISHED"}
    assert not stale() and runs[2].part.start == 9


@pytest.mark.parametrize(("stopped_at", "is_stale"), [(5, True), (6, False)])
def test_what_a_stop_leaves_of_a_part_stays_out_of_date(character, runs, stopped_at, is_stale):
    neural_drape.bake()
    gust(6)
    job = Baking(*earlier_options(character, None, (5, 8)), Settings())
    result = replace(job.run.result(), stopped_at=stopped_at)
    job.run.result = lambda: result
    job.finish()
    assert ("A force field changed at frame 6" in stale()) == is_stale


def test_what_changed_for_all_frames_still_shows(runs):
    for name in ("Chair", "Table"):
        add_mesh(name, np.eye(3), np.array([(0, 1, 2)]))
    neural_drape.bake(colliders=["Chair", "Table"])
    bpy.context.scene.render.fps = 30
    neural_drape.rebake(frames=(5, 8))
    assert "frame rate" in stale()
    bpy.data.objects.remove(bpy.data.objects["Chair"])
    neural_drape.rebake(frames=(5, 8))
    assert '"Chair" was deleted' in stale()
    neural_drape.rebake(frames=(1, 12))
    assert not stale()


def test_a_new_hook_must_keep_to_the_part(runs, skirt):
    neural_drape.bake()
    hook = add_hook(skirt)
    with pytest.raises(DrapeError, match='"Hook" of "Skirt" is new to the bake .* Key its Strength to 0'):
        neural_drape.rebake(frames=(5, 8))
    key(hook, "strength", {4: 0, 6: 1, 9: 0})
    neural_drape.rebake(frames=(5, 8))
    assert not stale() and not hook.show_viewport


def test_what_cannot_be_done_in_part_is_refused(runs, skirt, tmp_path):
    neural_drape.bake(name="Shot", output="cache", cache_folder=tmp_path)

    def refusal(frames=(5, 8)):
        with pytest.raises(DrapeError) as error:
            neural_drape.rebake(frames=frames)
        return str(error.value)

    assert 'frames 10 to 13 are not all in the bake "Shot". Choose some from 1 to 12' in refusal((10, 13))
    assert "the first frame and then the last" in refusal((8, 5))
    cache = next(tmp_path.glob("Skirt*"))
    cache.write_bytes(cache.read_bytes()[:-4])
    assert "is damaged" in refusal()
    cache.unlink()
    assert "is missing. Bake all the frames again" in refusal()
    paint(skirt, "head", [0.5])
    assert 'The mesh or weights of "Skirt" changed' in refusal() and len(runs) == 1
