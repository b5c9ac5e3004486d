"""Shape keys for the figures of blender_figures.py, and ways to move them."""

import numpy as np
from blender_figures import LAST_FRAME

from neural_drape.addon.common.mesh_arrays import basis_of

BELLY, NOSE, THIGH = (0, -0.14, 1.15), (0, -0.085, 1.68), (0.1, -0.065, 0.72)


def add_swelling(obj, name="Belly", centre=BELLY, height=0.03, radius=0.14):
    """A key that pushes the mesh forward around a point. Lengths are m."""
    if obj.data.shape_keys is None:
        obj.shape_key_add(name="Basis")
    rest, block = basis_of(obj.data), obj.shape_key_add(name=name, from_mix=False)
    swell = np.cos(np.minimum(np.linalg.norm(rest - centre, axis=1) / radius, 1) * np.pi / 2) ** 2
    block.points.foreach_set("co", (rest - height * swell[:, None] * (0, 1, 0)).ravel())
    block.value = 0
    return block


def keyframe(block, last=1.0, first=0.0):
    block.slider_min, block.slider_max = min(last, 0), max(last, 1)
    for frame, block.value in ((LAST_FRAME, last), (1, first)):
        block.keyframe_insert("value", frame=frame)
    return block


def drive_by_property(block, owner, path='["size"]'):
    target = _variable(block, "a", "SINGLE_PROP")
    target.id_type, target.id, target.data_path = owner.id_type, owner, path
    return block


def drive_by_bone(block, rig, bone, expression="-a"):
    """By its turn about its own X axis, radians."""
    target = _variable(block, expression, "TRANSFORMS")
    target.id, target.bone_target, target.transform_space = rig, bone, "LOCAL_SPACE"
    target.transform_type, target.rotation_mode = "ROT_X", "SWING_TWIST_X"
    return block


def _variable(block, expression, kind):
    driver = block.driver_add("value").driver
    variable = driver.variables.new()
    variable.name, variable.type, driver.expression = "a", kind, expression
    return variable.targets[0]
