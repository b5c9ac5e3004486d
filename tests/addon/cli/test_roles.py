"""--role, and what the commands tell of roles. They run in this process."""

import shlex

import bpy
import pytest
from game_figures import cast

import neural_drape
from neural_drape.addon.batch.job_file import read_jobs
from neural_drape.addon.batch.opening import named_meshes, open_job
from neural_drape.addon.cli.main import ExitCode, _attempt, build_parser
from neural_drape.addon.scene import lookup as finding

pytestmark = pytest.mark.usefixtures("engine_here")
ODD_NAME = "Top = a: b"


def command(*words):
    return _attempt(build_parser("neural-drape").parse_args(list(map(str, words))))


def roles_in(outcome):
    return {piece["name"]: piece["role"] for piece in outcome.data["roles"]}


@pytest.fixture
def scene(character, tmp_path):
    character.garments[1].name = ODD_NAME
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    return tmp_path / "in.blend"


def test_roles_go_on_top_of_names_and_are_saved(scene, tmp_path):
    flags = "--body", "Body", "--garments", "Skirt", "--role", f"{ODD_NAME}=cloth"
    _, outcome = command("check", scene, *flags)
    assert f"Cloth: Skirt, {ODD_NAME}" in outcome.text and not bpy.data.objects["Rig"].is_property_set("neural_drape")
    assert outcome.data["roles"][-1]["face_count"] == len(bpy.data.objects[ODD_NAME].data.polygons)
    assert command("skin", scene, "-o", tmp_path / "out.blend", "--role", f"{ODD_NAME}=Alone")[0] == ExitCode.OK
    assert roles_in(command("check", tmp_path / "out.blend")[1]) == {"Body": "body", "Skirt": "cloth"}


@pytest.mark.slow
def test_simulate_tells_the_roles_and_detects_once(scene, tmp_path, monkeypatch):
    runs, detect = [], finding.detect_roles
    monkeypatch.setattr(finding, "detect_roles", lambda *given, **named: runs.append(given) or detect(*given, **named))
    _, outcome = command("simulate", scene, "-o", tmp_path / "out.blend", "--steps", 1)
    assert roles_in(outcome).items() >= {"Skirt": "cloth", ODD_NAME: "cloth"}.items() and len(runs) == 1
    assert outcome.text.startswith("Body: Body\nCloth: ")


def test_the_flag_that_is_offered_takes_the_candidate(empty_scene, tmp_path):
    figure = cast.armoured()
    body = figure.pieces["skin"].obj
    bpy.data.batch_remove([obj for obj in figure.meshes if obj != body])
    body.data.materials.append(bpy.data.materials.new("Tight 'one'"))
    for face in body.data.polygons:
        if 1.0 < face.center.z < 1.35 and abs(face.center.x) < 0.25:
            face.material_index = len(body.data.materials) - 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))
    for words in (["check"], ["simulate", "-o", tmp_path / "out.blend"]):
        code, outcome = command(*words, tmp_path / "in.blend")
        candidate = next(piece for piece in outcome.data["roles"] if "Tight" in piece["name"])
        assert code == ExitCode.FAILED and "nothing on it hangs loose" in outcome.data["error"]
        assert f"  {candidate['flag']}" in outcome.data["error"].splitlines()
    assert "--" not in neural_drape.check()[0].message  # which the sidebar shows
    code, outcome = command("check", tmp_path / "in.blend", *shlex.split(candidate["flag"]))
    assert code == ExitCode.OK and roles_in(outcome)[candidate["name"]] == "cloth"


@pytest.mark.parametrize(("value", "message"), [("Top", "is not PIECE=ROLE"), ("Top=silk", "'silk' in")])
def test_a_wrong_role_flag(value, message, capsys):
    with pytest.raises(SystemExit):
        command("check", "in.blend", "--role", value)
    assert message in capsys.readouterr().err


def test_roles_in_a_job_file(scene, tmp_path):
    job_file, head = tmp_path / "jobs.toml", '[[job]]\nfiles = "in.blend"\ngarments = "Skirt"\n'
    job_file.write_text(head + f'roles = {{ "{ODD_NAME}" = "cloth" }}')
    (job,) = read_jobs(job_file)
    open_job(job)
    assert [obj.name for obj in finding.find_character(*named_meshes(job)).garments] == ["Skirt", ODD_NAME]
    job_file.write_text(head + 'roles = { Skirt = "silk" }')
    with pytest.raises(neural_drape.DrapeError, match="body, cloth, attachment, alone"):
        read_jobs(job_file)
