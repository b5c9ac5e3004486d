"""The check finds everything at once, points at it, and trusts nothing that a file holds."""

import dataclasses
import io
import json
import subprocess
import sys

import bpy
import numpy as np
import pytest
from blender_figures import add_mesh, describe, outfit_of
from twins import dress

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.check.selection import select_finding
from neural_drape.addon.common.limits import MAX_FRAME_RANGE
from neural_drape.addon.scene import checks
from neural_drape.addon.scene.read.motion import read_frames
from neural_drape.addon.scene.records.original import load_original
from neural_drape.addon.scene.records.result import PROPERTY, RESULT
from neural_drape.core.data import archive


def found(*arguments):
    return {(finding.object, finding.code): finding for finding in neural_drape.check(*arguments)}


def test_a_clean_character_has_nothing_wrong_and_is_not_changed(character):
    before = [describe(obj) for obj in (*character.bodies, *character.garments)]
    assert neural_drape.check() == []
    assert [describe(obj) for obj in (*character.bodies, *character.garments)] == before


def test_every_fault_comes_at_once_and_stops_a_simulation(character):
    skirt, top = character.garments
    top.scale.z = 0
    skirt.location.x = 5
    add_mesh("Belt", np.eye(3), np.empty((0, 3), int))
    for group in character.bodies[0].vertex_groups:
        group.remove([3])
    findings = neural_drape.check("Body", ["Skirt", "Top", "Belt"])
    assert [finding.severity for finding in findings] == ["error"] * 3 + ["warning"]
    assert {finding.object for finding in findings[:3]} == {"Skirt", "Top", "Belt"} and findings[3].vertices == (3,)
    with pytest.raises(DrapeError, match=r"(?s)has no faces.*scaled to zero.*nowhere near"):
        neural_drape.simulate("Body", ["Skirt", "Top", "Belt"])


def test_mesh_faults_are_located_and_selected(character):
    corners = [
        (0, 0, 0),
        (1, 0, 0),
        (0, 1, 0),
        (0, -1, 0),
        (0, 0, 1),
        (2, 0, 0),
        (3, 0, 0),
        (4, 0, 0),
        (5, 5, 5),
        (1, 1, 0),
    ]
    faces = [(0, 1, 2), (1, 0, 3), (0, 1, 4), (5, 6, 7), (1, 2, 9)]
    rag = add_mesh("Rag", np.array(corners) * 0.01 + (0, 0.2, 1), np.array(faces))
    findings = found("Body", "Rag")
    places = {code: finding.vertices for (_, code), finding in findings.items()}
    assert places == {"loose": (8,), "zero-area": (5, 6, 7), "non-manifold": (0, 1), "winding": (1, 2)}
    for code in ("loose", "zero-area"):
        select_finding(findings["Rag", code])
        assert rag.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert [vertex.index for vertex in rag.data.vertices if vertex.select] == [5, 6, 7]


@pytest.mark.slow
def test_cloth_inside_the_body_is_found_whichever_way_the_body_is_wound(character):
    (body,), outfit = character.bodies, outfit_of(character)
    tights = add_mesh("Tights", outfit.body.positions, outfit.body.triangles)
    normals = [vertex.normal.copy() for vertex in tights.data.vertices]
    for vertex, normal in zip(tights.data.vertices, normals, strict=True):
        vertex.co += normal * (-0.005 if vertex.co.z < 0.5 else 0.005)
    inside = found("Body", "Tights")["Tights", "inside"].vertices
    assert np.isin(np.flatnonzero(outfit.body.positions[:, 2] < 0.5), inside).mean() > 0.8
    body.data.flip_normals()
    assert np.isin(inside, found("Body", "Tights")["Tights", "inside"].vertices).mean() > 0.95


def test_limits(character, monkeypatch):
    with pytest.raises(DrapeError, match="100,001 frames, and the limit is 100,000"):
        read_frames(character.rig, outfit_of(character).skeleton, 0, MAX_FRAME_RANGE)
    for limit in ("MAX_BONES", "MAX_BODY_VERTICES", "MAX_GARMENT_VERTICES"):
        monkeypatch.setattr(checks, limit, 5)
    assert [finding.object for finding in neural_drape.check() if "the limit is 5" in finding.message] == [
        "Rig",
        "Body",
        "Skirt",
        "Top",
    ]


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def packed(save=np.savez, **arrays):
    buffer = io.BytesIO()
    save(buffer, **arrays)
    return buffer.getvalue()


@pytest.mark.slow
def test_a_damaged_or_newer_model_gets_a_message(character, tmp_path):
    dress(character)
    skirt, trap = character.garments[0], tmp_path / "trap"
    whole = skirt[PROPERTY]["model"]
    damaged = [
        whole[: len(whole) // 2],
        packed(index=np.array([Trap(trap)], object)),
        packed(np.savez_compressed, **np.load(io.BytesIO(whole))),
    ]
    for data in damaged:
        RESULT.put(skirt, "model", data)
        assert '"Skirt" is damaged' in found()["Skirt", "stale-result"].message
    assert not trap.exists()
    RESULT.put(skirt, "model", packed(index=np.frombuffer(b'{"version": 99}', np.uint8)))
    assert "newer Neural Drape" in found()["Skirt", "stale-result"].message
    RESULT.put(skirt, "original", archive.dumps(dataclasses.replace(load_original(skirt), parent_type="NONSENSE")))
    before = describe(skirt)
    with pytest.raises(DrapeError, match='"Skirt" is damaged'):
        neural_drape.remove()
    assert describe(skirt) == before
    skirt[PROPERTY]["version"] = 99
    assert "newer Neural Drape" in found()["Skirt", "unusable"].message


def test_the_command_runs_no_code_from_the_file(character, tmp_path):
    trap = tmp_path / "trap"
    script = bpy.data.texts.new("start.py")
    script.write(f"open({str(trap)!r}, 'w')")
    script.use_module = True
    character.garments[0].location.x = 5
    driver = character.rig.driver_add("delta_location", 0).driver
    driver.expression = f"__import__('os').mkdir({str(trap)!r}) or 0"
    bpy.data.libraries.write(str(tmp_path / "stranger.blend"), {bpy.context.scene, script})
    command = [sys.executable, "-m", "neural_drape.addon.cli", "check", str(tmp_path / "stranger.blend"), "--json"]
    run = subprocess.run([*command, "--garments", "Skirt"], capture_output=True, text=True, timeout=40, check=False)
    answer = json.loads(run.stdout)
    assert (run.returncode, answer["ok"], trap.exists()) == (1, False, False)
    assert [finding["code"] for finding in answer["findings"]] == ["not-worn", "blocked-drivers"]
