"""Which triangles cut others."""

import numpy as np
from figures import grid, merged

from neural_drape.core.scoring.intersections import crossing


def test_both_triangles_of_a_crossing_are_found():
    sheet, triangles = grid(5, 5)
    thorn = np.array([(0.05, -0.1, -0.3), (0.05, 0.1, -0.3), (0.06, 0.1, -0.3)])
    of_sheet, of_thorn = crossing([(sheet, triangles), (thorn + (0.1, 0, 0), np.array([[0, 1, 2]]))])
    assert of_thorn.all() and of_sheet.sum() == 1
    assert np.allclose(sheet[triangles[of_sheet][0]].mean(0), (0.167, 0, -0.333), atol=0.001)
    assert not np.concatenate(crossing([(sheet, triangles), (thorn + (0, 0.101, 0), np.array([[0, 1, 2]]))])).any()


def test_a_mesh_is_tested_against_itself_only_when_asked():
    sheet, triangles = grid(5, 5)
    crossed = merged((sheet, triangles), (sheet[:, [1, 0, 2]] + 0.03, triangles))
    assert not crossing([crossed])[0].any()
    assert crossing([crossed], first_with_itself=True)[0].any()
