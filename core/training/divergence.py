"""Name the likely cause of an energy that is not finite."""

import numpy as np

from ..physics.setup import Setup


def divergence_cause(setup: Setup) -> str:
    for mesh in setup.meshes:
        for name, values in vars(mesh.material).items():
            if values is not None and not np.isfinite(values).all():
                return f'The {name} of "{mesh.name}" is not a finite number. Reset it in the fabric and its map.'
        if mesh.material.shrink.max() >= 1:
            return f'"{mesh.name}" shrinks to nothing. Lower its shrink and its shrink map.'
    if not np.isfinite(setup.system.loads).all():
        return "The scene's gravity is not a finite number. Reset it under Scene Properties."
    stiffest = max(setup.meshes, key=lambda mesh: max(mesh.material.stretch.max(), mesh.material.shear.max()))
    return (
        f'The energy of the cloth kept overflowing, most likely in "{stiffest.name}", the stiffest garment. '
        "Bring its fabric nearer to a preset, and check the rig's actions for extreme scale or location keys."
    )
