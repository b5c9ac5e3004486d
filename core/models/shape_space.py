"""A range of bodies and sizes to train for: sliders, and the shapes that they move body and cloth by."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Slider, SliderValues
from ..data.fit import BodyKey, BodyRange, Fit
from ..data.outfit import Skeleton
from ..geometry.mesh import closest_points
from ..physics.backend import Shaping
from ..physics.setup import Setup
from .stored_shapes import on_mesh
from .tensors import constant

MEAN_ACTIVE = 2.2  # sliders that are off zero at once, on average
AT_ENDS = 0.2  # of the range is added at each end and clipped, since artists try the ends first


class ShapeSpace(nn.Module):
    def __init__(self, sliders: list[Slider], cloth: Floats, body: Floats, fits: Sequence[Fit] = ()) -> None:
        """Cloth and body are (vertices, 3, shapes), m: a shape for each slider, then the fits' keys on the cloth."""
        super().__init__()
        self.sliders, self._networks = sliders, [fit.correction.network for fit in fits]
        self.cloth, self.body = constant(cloth), constant(body)

    def draw(self, count: int, rng: np.random.Generator) -> SliderValues:
        """Random values of every slider, for that many poses."""
        slid = {}
        for slider in self.sliders:
            values = np.interp(rng.uniform(-AT_ENDS, 1 + AT_ENDS, count), (0, 1), (slider.low, slider.high))
            used = rng.random(count) < min(MEAN_ACTIVE / len(self.sliders), 0.8)
            slid[slider] = np.where(used, values, np.clip(0, slider.low, slider.high))
        return slid

    def amounts(self, slid: SliderValues, skeleton: Skeleton) -> Floats:
        """(poses, shapes), beyond what is shown."""
        columns = [slid[slider] - slider.value for slider in self.sliders]
        for network in self._networks:
            shown = network.key_values(skeleton, skeleton.at_rest())
            columns.append(network.key_values(skeleton, skeleton.at_rest(len(columns[0])), slid) - shown)
        return np.column_stack(columns)

    def forward(self, amounts: Tensor) -> Shaping:
        return Shaping(self.cloth @ amounts.T, self.body @ amounts.T[: self.body.shape[2]])


def on_collider(keys: list[BodyKey], setup: Setup) -> Floats:
    """(the collider's vertices, 3, keys), m, from keys on the artist's body."""
    artists, collider = setup.skinned.outfit.body, setup.system.body
    shapes = np.zeros((len(collider.positions), 3, len(keys)), np.float32)
    carry = closest_points(collider.positions, artists.positions, artists.triangles).interpolation
    for column, key in enumerate(keys):
        shapes[..., column] = carry @ key.offsets
    return shapes


def fitted_shape_space(bodies: BodyRange, setup: Setup) -> ShapeSpace:
    """The resized garments on each body of the range, as offsets from the outfit as it is shown."""
    sliders = [key.slider for key in bodies.keys]
    linear, corrections = [], []
    for fit, mesh in zip(bodies.fits, setup.meshes, strict=True):
        linear.append(on_mesh(fit.shapes[[fit.sliders.index(slider) for slider in sliders]], mesh))
        corrections.append(on_mesh(fit.correction.keys, mesh).reshape(3 * len(mesh.positions), -1))
    cloth = np.dstack([np.vstack(linear), block_diag(*corrections).reshape(len(setup.system.rest), 3, -1)])
    return ShapeSpace(sliders, cloth, on_collider(bodies.keys, setup), bodies.fits)
