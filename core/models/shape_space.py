"""A range of bodies and sizes to train for: sliders, and the shapes that they move body and cloth by."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Slider, SliderValues
from ..data.fit import BodyKey, BodyRange, Fit
from ..data.moving_keys import MovingKey
from ..data.outfit import Skeleton
from ..data.score import ScoredPoses
from ..geometry.mesh import closest_points
from ..physics.backend import Shaping
from ..physics.setup import Setup
from ..physics.tensors import constant
from ..poses.correctives import Correctives
from ..skinning.rig import rig_of
from .followers import Following, followings
from .stored_shapes import on_mesh

MEAN_ACTIVE = 2.2  # sliders that are off zero at once, on average
AT_ENDS = 0.2  # of the range is added at each end and clipped, since artists try the ends first
OFF_POSE = 0.15  # share of poses in which a corrective has any value, since its examples may miss what drives it


class ShapeSpace(nn.Module):
    def __init__(self, sliders: list[Slider], cloth: Floats, body: Floats, fits: Sequence[Fit] = ()) -> None:
        """Cloth and body are (vertices, 3, shapes), m: a shape for each slider, then the fits' keys on the cloth."""
        super().__init__()
        self.sliders, self._networks = sliders, [fit.correction.network for fit in fits]
        self.cloth, self.body = constant(cloth), constant(body)
        self.recuts = True  # as in Shaping
        self.followings: list[Following] = []  # for each garment, if some of the sliders are moving keys
        self.correctives: Correctives | None = None

    def sliders_of(self, garment: int) -> list[Slider]:
        """Those that the garment's network reads."""
        own = self.followings[garment].sliders if self.followings else []
        return [slider for slider in self.sliders if slider.modelled is None or slider in own]

    def draw(self, matrices: Floats, rng: np.random.Generator) -> SliderValues:
        """Values of every slider for (poses, bones, 4, 4) skinning matrices: random, unless they go with the pose."""
        count = len(matrices)
        slid = dict(zip(self.sliders, drawn_values(self.sliders, count, rng).T, strict=True))
        for slider, values in self.correctives.values(matrices).items() if self.correctives else ():
            is_free = np.isnan(values) | (rng.random(count) < OFF_POSE)
            slid[slider] = np.where(is_free, slid[slider], values)
        return slid

    def amounts(self, slid: SliderValues, skeleton: Skeleton) -> Floats:
        """(poses, shapes), beyond what is shown."""
        columns = [slid[slider] - slider.value for slider in self.sliders]
        for network in self._networks:
            shown = network.key_values(skeleton, skeleton.at_rest())
            columns.append(network.key_values(skeleton, skeleton.at_rest(len(columns[0])), slid) - shown)
        return np.column_stack(columns)

    def forward(self, amounts: Tensor) -> Shaping:
        return Shaping(self.cloth @ amounts.T, self.body @ amounts.T[: self.body.shape[2]], self.recuts)


def drawn_values(sliders: Sequence[Slider], count: int, rng: np.random.Generator) -> Floats:
    """(count, sliders), of which a few in each row are off the value that the garments were made for."""
    drawn = np.zeros((count, len(sliders)))
    for column, slider in zip(drawn.T, sliders, strict=True):
        values = np.interp(rng.uniform(-AT_ENDS, 1 + AT_ENDS, count), (0, 1), (slider.low, slider.high))
        used = rng.random(count) < min(MEAN_ACTIVE / len(sliders), 0.8)
        column[:] = np.where(used, values, np.clip(slider.modelled or 0, slider.low, slider.high))
    return drawn


def on_collider(keys: Sequence[BodyKey], setup: Setup) -> Floats:
    """(the collider's vertices, 3, keys), m, from keys on the artist's body."""
    artists, collider = setup.skinned.outfit.body, setup.system.body
    shapes = np.zeros((len(collider.positions), 3, len(keys)), np.float32)
    carry = closest_points(collider.positions, artists.positions, artists.triangles).interpolation
    for column, key in enumerate(keys):
        shapes[..., column] = carry @ key.offsets
    return shapes


def body_shape_space(
    setup: Setup, bodies: BodyRange | None, moving: Sequence[MovingKey], examples: ScoredPoses | None
) -> ShapeSpace | None:
    """The garments on each body of the range and at any values of the moving keys, as offsets from the outfit.

    The examples are those of the correctives among the moving keys. None if there is no key at all.
    """
    keys, fits = [*moving, *(bodies.keys if bodies else ())], bodies.fits if bodies else []
    if not keys:
        return None
    on_skin = on_collider(keys, setup)
    followed = followings(moving, on_skin[..., : len(moving)], setup) if moving else []
    cloth = [np.vstack([one.shapes for one in followed])] if moving else []
    cloth += _resized(bodies, setup) if bodies else []
    space = ShapeSpace([key.slider for key in keys], np.dstack(cloth), on_skin, fits)
    space.followings, space.recuts = followed, not setup.system.use_springs
    if examples is not None and len(examples.matrices):
        space.correctives = Correctives(moving, examples, rig_of(setup.skeleton, setup.system.body))
    return space


def _resized(bodies: BodyRange, setup: Setup) -> list[Floats]:
    """(vertices, 3, shapes), m: one for each of the body's keys, and then the keys of the fits' networks."""
    linear, corrections = [], []
    for fit, mesh in zip(bodies.fits, setup.meshes, strict=True):
        linear.append(on_mesh(fit.shapes[[fit.sliders.index(key.slider) for key in bodies.keys]], mesh))
        corrections.append(on_mesh(fit.correction.keys, mesh).reshape(3 * len(mesh.positions), -1))
    return [np.vstack(linear), block_diag(*corrections).reshape(len(setup.system.rest), 3, -1)]
