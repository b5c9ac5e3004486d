"""The buttons of the Result section."""

import bpy
import numpy as np
import pytest
from blender_figures import shown

import neural_drape
from neural_drape.addon.sidebar.fault_overlay import fault_marks
from neural_drape.addon.sidebar.survey import refresh_survey

ops = bpy.ops.neural_drape
pytestmark = pytest.mark.usefixtures("enabled")


def test_before_is_plain_skinning_and_after_keeps_the_strength(simulated):
    skirt = simulated.garments[0]
    strength = skirt.data.shape_keys.key_blocks["Neural Drape"]
    strength.value = 0
    skinned = shown(skirt)
    strength.value = 0.7
    after = shown(skirt)
    ops.compare()
    assert np.allclose(shown(skirt), skinned, atol=1e-6) and not np.allclose(after, skinned, atol=1e-3)
    ops.compare()
    assert np.allclose(shown(skirt), after)


def test_each_overlay_has_its_own_switch_and_disabling_turns_them_off(simulated):
    refresh_survey()
    ops.overlay(kind="STRETCH")
    assert len(fault_marks.refresh().stretches) == 2 and not len(fault_marks.visible().inside)
    ops.overlay(kind="PENETRATION")
    ops.overlay(kind="STRETCH")
    assert fault_marks.visible() is None, "stale marks are not drawn"
    assert len(fault_marks.refresh().inside) and not fault_marks.visible().stretches
    ops.map_paint(map="bend")
    fault_marks.refresh()
    assert fault_marks.visible() is None, "marks would hide the paint"
    neural_drape.unregister()
    neural_drape.register()
    assert not fault_marks.kinds and not fault_marks.is_on
