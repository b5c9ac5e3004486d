"""A garment's OBJ file is the same mesh however it was saved."""

import bpy
import pytest

from neural_drape.addon.batch.job import BatchJob
from neural_drape.addon.batch.opening import open_job

TEXT = "v 0 0 0\nv 1.5 0 0\nv 1.5 1 0\nv 0 1 0\n{}usemtl Soie écrue\nf 1 2 3\nf 1 3 4"


@pytest.mark.parametrize(
    ("encoding", "ending", "space", "library"),
    [("utf-8-sig", "\r\n", " ", "tissus"), ("utf-16", "\r", "\t", "tissus"), ("utf-8", "\n", "\xa0", "été")],
)
def test_marks_line_ends_and_spaces_change_nothing(character, tmp_path, encoding, ending, space, library):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"))
    text = TEXT.format("mtllib tissus.mtl\n" * (library == "tissus")).replace("\n", " \n ").replace(" ", space)
    (tmp_path / "été.obj").write_text(text, encoding, newline=ending)
    (tmp_path / f"{library}.mtl").write_text("newmtl Soie écrue\nKd 0.25 0.5 1\n", "utf-8")
    settings = {"body": ["Body"], "garment_files": [str(tmp_path / "été.obj")]}
    open_job(BatchJob("job", str(tmp_path / "hero.blend"), settings, str(tmp_path)))
    mesh = bpy.data.objects["été"].data
    assert [vertex.co[:2] for vertex in mesh.vertices] == [(0, 0), (1.5, 0), (1.5, 1), (0, 1)]
    assert [face.vertices[:] for face in mesh.polygons] == [(0, 1, 2), (0, 2, 3)]
    assert [(one.name, one.diffuse_color[0]) for one in mesh.materials] == [("Soie écrue", 0.25)]
