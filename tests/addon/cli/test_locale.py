"""Accented names in a locale that knows only ASCII."""

import os
import subprocess
import sys

import bpy
import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="elsewhere paths are always Unicode"),
]
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def output(folder, *arguments):
    ended = subprocess.run([sys.executable, *arguments], cwd=folder, env=os.environ | ASCII, capture_output=True)
    assert ended.returncode == 0, ended.stderr.decode(errors="replace")
    return ended.stdout.decode()


def test_a_batch_runs_and_reports(character, tmp_path):
    character.garments[0].name = "Jupe été"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "héros.blend"))
    job = 'output = "prêt"\n[[job]]\nname = "日本 é"\nfiles = "hé*.blend"\ngarments = "Jupe été"\nsteps = "check"\n'
    (tmp_path / "tâches.toml").write_text(job, "utf-8")
    assert "done     日本 é (check)" in output(tmp_path, "-m", "neural_drape.addon.cli", "batch", "tâches.toml")
    assert "héros.blend" in (tmp_path / "prêt" / "report.html").read_text("utf-8")


def test_a_script_reads_a_motion_folder(tmp_path):
    (tmp_path / "prêt").mkdir()
    clip = "HIERARCHY ROOT\nCrâne  haut { OFFSET 0 0 0 CHANNELS 1 Xrotation } MOTION Frames:1 Frame Time:0.1 5"
    (tmp_path / "prêt" / "été.bvh").write_text(clip.replace(" ", "\xa0"), "utf-8-sig")
    script = (
        "import os; from neural_drape.addon.scene.read.motion_files.folder import read_folder\n"
        "(clip,) = read_folder('pr\\xeat', []); print(ascii([clip.name, *clip.names]), flush=True); os._exit(0)"
    )
    assert ascii(["été", "Crâne haut"]) in output(tmp_path, "-c", script)
