"""Install Engine with the real venv and pip, from a folder of tiny wheels."""

import json
import os
import signal
import subprocess
import sys
import sysconfig
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from waiting import until

from neural_drape.addon.engine.builds import TORCH, builds_for
from neural_drape.addon.engine.private import private_engine, was_installed
from neural_drape.addon.engine.task import EngineTask

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
ROOT = Path(__file__).resolve().parents[3]
BUILD = builds_for("linux")["CPU"]


def write_wheel(folder, name, version):
    """It holds only a path to this Python's packages, so the engine made of it is a working one."""
    stem = f"{name}-{version}"
    with zipfile.ZipFile(folder / f"{stem}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.pth", sysconfig.get_path("platlib"))
        wheel.writestr(f"{stem}.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        wheel.writestr(f"{stem}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{stem}.dist-info/RECORD", "")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """The extension, built before `wheels` takes pip's sources away."""
    command = [sys.executable, ROOT / "build.py", "zip", tmp_path_factory.mktemp("zip")]
    return subprocess.check_output(command, text=True).strip()


@pytest.fixture(autouse=True)
def wheels(tmp_path, monkeypatch):
    folder = tmp_path / "wheels"
    folder.mkdir()
    write_wheel(folder, "torch", f"{TORCH}+cpu")
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(folder))
    monkeypatch.setenv("PIP_TARGET", str(tmp_path / "elsewhere"))
    monkeypatch.delenv("NEURAL_DRAPE_PYTHON", raising=False)
    yield folder
    assert not (tmp_path / "elsewhere").exists()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "the éngine"


def error_of(task):
    """Once it has ended. Empty if there is none."""
    until(lambda: task.poll() or task.done)
    return str(task.error or "")


def living_in_group(leader):
    living = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, group = stat.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        if int(group) == leader and state != "Z":
            living.append(stat.parent.name)
    return living


def under_way(folder):
    task = EngineTask.install(folder, BUILD)
    until(lambda: len(living_in_group(task.program.pid)) >= 3 and (folder / "a" / "pyvenv.cfg").exists())
    return task


def folders_in(folder):
    return [path.name for path in folder.iterdir() if path.is_dir()]


EXTENSION_SCRIPT = """
import json, os, sys, bpy
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
from bl_ext.user_default.neural_drape.addon.engine import interpreter, private

def outcome(action, *arguments, **keywords):
    try:
        return str(action(*arguments, **keywords))
    except Exception as error:
        return str(error)

def python():
    return outcome(interpreter.find_python, ["absent"])

operators, preferences = bpy.ops.neural_drape, bpy.context.preferences
seen = {"folder": str(private.engine_folder()), "before": python()}
seen["offline"] = outcome(operators.install_engine, build="CPU")
preferences.system.use_online_access = True
operators.install_engine(build="CPU")
seen["installed"] = python()
seen["repair"] = outcome(operators.install_engine, build="CUDA12")
seen["after repair"] = python()
preferences.addons[private.ADDON].preferences.python = os.path.dirname(os.path.dirname(sys.executable))
seen["preferred"] = python()
os.environ["NEURAL_DRAPE_PYTHON"] = "/no/python"
seen["variable"] = python()
del os.environ["NEURAL_DRAPE_PYTHON"]
preferences.addons[private.ADDON].preferences.python = ""
os.remove(seen["installed"])
seen["damaged"] = python()
operators.uninstall_engine()
seen["uninstalled"] = python()
print(json.dumps(seen), flush=True)
os._exit(0)
"""


@pytest.mark.slow
def test_the_extension_installs_repairs_and_uninstalls(archive, wheels, tmp_path):
    for name, version in (("libigl", "2.6"), ("numba", "0.68"), ("numpy", "2"), ("onnx", "1.16"), ("scipy", "1.13")):
        write_wheel(wheels, name, version)
    profile = tmp_path / "pro file"
    profile.mkdir()
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(profile)}
    output = subprocess.check_output([sys.executable, "-c", EXTENSION_SCRIPT, archive], env=environment, timeout=600)
    (seen,) = [json.loads(line) for line in output.splitlines() if line.startswith(b"{")]

    folder = Path(seen["folder"])
    assert folder.is_relative_to(profile)
    assert "Press Install Engine" in seen["before"]
    assert "Allow Online Access" in seen["offline"]
    assert Path(seen["installed"]).is_relative_to(folder)
    assert f"your pip configuration lack torch=={TORCH}+cu126" in seen["repair"]
    assert seen["after repair"] == seen["installed"]
    assert Path(seen["preferred"]).parent == Path(sys.executable).parent
    assert "NEURAL_DRAPE_PYTHON is '/no/python'" in seen["variable"]
    assert "Press Repair" in seen["damaged"]
    assert seen["uninstalled"] == seen["before"]
    assert folders_in(folder) == []


def test_cancelling_leaves_nothing(folder):
    task = under_way(folder)
    assert "Another Blender" in error_of(EngineTask("uninstall", folder=str(folder)))
    task.stop()  # closes the pipe, as the death of Blender would
    assert error_of(task) == ""
    until(lambda: not living_in_group(task.program.pid))
    assert folders_in(folder) == []
    assert not was_installed(folder)


def test_a_killed_installer_leaves_no_engine_and_no_process(folder):
    task = under_way(folder)
    os.kill(task.program.pid, signal.SIGKILL)
    assert "ended unexpectedly" in error_of(task)
    until(lambda: not living_in_group(task.program.pid))
    assert not (folder / "a" / "bin" / "pip").exists()  # so they were ended, and did not just finish
    assert private_engine(folder) is None
    assert error_of(EngineTask("uninstall", folder=str(folder))) == ""
    assert folders_in(folder) == []


def test_an_installer_that_is_let_go_still_tidies_up(folder):
    task = under_way(folder)
    task.cancel()  # as when the add-on is disabled
    task.program.wait(120)
    until(lambda: not living_in_group(task.program.pid))
    assert folders_in(folder) == []


def test_the_installer_finds_the_libraries_that_blender_does(folder, tmp_path, monkeypatch):
    (tmp_path / "filelock.py").write_text("def lock_descriptor(fd, blocking): return False")
    monkeypatch.syspath_prepend(tmp_path)  # as Blender adds the folder of the extensions' wheels
    assert "Another Blender" in error_of(EngineTask("uninstall", folder=str(folder)))


def test_an_engine_of_the_first_release_is_found(folder):
    (folder / "b" / "bin").mkdir(parents=True)
    (folder / "b" / "bin" / "python").touch()
    (folder / "engine.json").write_text(json.dumps({"format": 1, "slot": "b", "base": sys.executable, "build": "CPU"}))
    assert private_engine(folder).python == str(folder / "b" / "bin" / "python")


def test_too_little_space_is_found_first(folder):
    error = error_of(EngineTask.install(folder, replace(BUILD, download_gb=1e6, installed_gb=0)))
    assert f"'{folder}' is too full. Installing needs about 1000000.0 GB" in error
    assert folders_in(folder) == []


def test_checking_a_python_without_the_packages(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    check = EngineTask("check", python=str(tmp_path / "bare" / "bin" / "python"))
    assert "No module named 'numpy'" in error_of(check)
    assert check.value is None
