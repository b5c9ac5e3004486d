"""Copies of a garment to evaluate in its place. They give the same whichever drape or bake the garment shows."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import ArmatureModifier, Object

from ...common.overrides import local_copy

NEURON_PATH = '["neural_drape_'  # how the data path of each of our drivers on an object starts


@contextmanager
def probe_of(garment: Object, acting: Collection[str] = ()) -> Iterator[Object]:
    """It has the garment's animation, and no shape key acts on it. Of its modifiers only the named ones act.

    If none is named it has no vertices either, and serves to read animated settings.
    """
    with ExitStack() as stack:
        probe = local_copy(garment)
        if not acting:
            probe.data = bpy.data.meshes.new("Neural Drape probe")
            stack.callback(bpy.data.meshes.remove, probe.data)
        stack.callback(bpy.data.objects.remove, probe)
        probe.active_shape_key_index, probe.show_only_shape_key = 0, True
        for modifier in list(probe.modifiers):
            if modifier.name in acting or modifier.type == "HOOK":  # a hook stays, for its animated strength
                modifier.show_viewport = modifier.name in acting
            else:
                probe.modifiers.remove(modifier)
        for modifier in probe.modifiers:
            if isinstance(modifier, ArmatureModifier):
                modifier.use_deform_preserve_volume = False
        for curve in list(probe.animation_data.drivers) if probe.animation_data else ():
            if curve.data_path.startswith(NEURON_PATH):  # they would take most of the time
                probe.animation_data.drivers.remove(curve)
        yield probe
