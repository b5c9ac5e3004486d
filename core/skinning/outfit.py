"""An outfit cleaned, skinned and pinned: what every method starts from."""

from copy import copy
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ..data.anatomy import Anatomy, anatomy_of
from ..data.arrays import Bools, Floats, Ints
from ..data.deformer import Deformer, GarmentDeformer
from ..data.fit import Joins
from ..data.hard_parts import hard_parts
from ..data.lbs import Skin
from ..data.outfit import Body, Outfit, joined_bodies, lineage_of
from ..data.triangles import area_vectors, compacted, joined_meshes
from ..geometry.body import clean_body, part_of, resampled_body
from ..geometry.cleaning import clean_surface
from ..geometry.cloth import ClothMesh, cloth_mesh
from ..geometry.mesh import shells_of
from ..geometry.trim import stiffen_behind
from .body_completion import with_stand_in
from .fixed_regions import FixedRegions
from .influences import limit_influences
from .pins import automatic_pins
from .weight_blending import skin_on_artist, starting_weights
from .weight_transfer import SkinnedLayer, skin_layer

ON_FEET = 0.1  # share of a boot's weight


class SkinnedOutfit:
    """The collider and the simulation meshes that stand for the artist's. Lists have one entry for each garment."""

    def __init__(self, outfit: Outfit) -> None:
        self.outfit, self.skeleton = outfit, outfit.skeleton
        anatomy, props = _anatomy(outfit), outfit.props and clean_body(outfit.props)
        self.anatomy = anatomy
        skin = _with_shoes(clean_body(outfit.body), props, anatomy)
        body, stand_in = with_stand_in(skin, self.skeleton, outfit.garments, anatomy)
        self.stand_in = stand_in  # (points, 3), m, of the skin that was made up
        self.body = resampled_body(body, len(self.skeleton.names))
        self.meshes = [cloth_mesh(garment, self.body) for garment in outfit.garments]
        fixed = FixedRegions(outfit, skin, props, self.body, stand_in, anatomy)
        riding = _hard_and_soft(outfit.attachments, anatomy.scale) if outfit.attachments else None
        for index, (mesh, garment) in enumerate(zip(self.meshes, outfit.garments, strict=True)):
            if riding is not None:
                stiffen_behind(mesh.material, mesh.positions, *riding, anatomy.scale)
            if garment.skin is not None:
                mesh.own_weights = mesh.from_artist @ garment.skin.dense(len(self.skeleton.names))
            fixed.apply(mesh, garment, self.pins[index] if garment.skin and garment.material.pin is None else None)
        # All the meshes as one: (vertices, 3), m, (triangles, 3), and each one's vertices.
        self.positions, self.triangles = joined_meshes([(mesh.positions, mesh.triangles) for mesh in self.meshes])
        ends = accumulate((len(mesh.positions) for mesh in self.meshes), initial=0)
        self.rows = [slice(first, end) for first, end in pairwise(ends)]

    @cached_property
    def arms(self) -> Bools:
        """(bones,), with all that hangs from them."""
        parents = self.skeleton.parents
        return lineage_of(parents)[:, self.anatomy.with_limbs(self.anatomy.hands, parents)].any(1)

    @cached_property
    def pins(self) -> list[Floats]:
        """(vertices,) in [0, 1]: the painted ones, or else automatic ones."""
        return [automatic_pins(one, self.body) if one.material.pin is None else one.material.pin for one in self.meshes]

    @cached_property
    def skins(self) -> list[Skin]:
        """The weights before any training. Each layer moves with those beneath it."""
        layers: list[SkinnedLayer] = []
        skins = []
        for mesh in self.meshes:
            weights = np.zeros((len(mesh.positions), len(self.skeleton.names)), np.float32)
            for layer in np.unique(mesh.layers):
                used, triangles = compacted(mesh.triangles[mesh.layers[mesh.triangles].max(1) == layer])
                if len(used) == 0:
                    continue
                own = mesh.positions[used], triangles
                layers.append(skin_layer(*own, self.body, self.skeleton, layers, weights[used]))
                weights[used] = layers[-1].weights
            skins.append(limit_influences(starting_weights(mesh, weights, self.body, self.skeleton)))
        return skins

    def reshaped(self, meshes: list[ClothMesh]) -> "SkinnedOutfit":
        """With the same meshes in another shape, for which they are skinned anew. The pins stay."""
        other = copy(self)
        other.meshes, other.pins = meshes, self.pins
        other.positions = np.vstack([mesh.positions for mesh in meshes])
        vars(other).pop("skins", None)
        return other

    def plain_skinning(self) -> Deformer:
        """`skins` on the artist's vertices, with no drape."""
        garments = [GarmentDeformer(mesh.name, self._on_artist(i), None, None) for i, mesh in enumerate(self.meshes)]
        return Deformer(list(self.skeleton.names), garments)

    def skins_before(self) -> list[Skin]:
        """What a result replaces, on the artist's vertices: the artist's weights, or else plain skinning."""
        return [mesh.own_skin or self._on_artist(index) for index, mesh in enumerate(self.meshes)]

    def _on_artist(self, index: int) -> Skin:
        return skin_on_artist(self.meshes[index], self.skins[index].dense(len(self.skeleton.names)))


def skin_outfit(outfit: Outfit) -> Deformer:
    return SkinnedOutfit(outfit).plain_skinning()


def find_joins(outfit: Outfit) -> Joins:
    return Joins([mesh.stitches for mesh in SkinnedOutfit(outfit).meshes])


def _hard_and_soft(attachments: Body, scale: float) -> tuple[Floats, Ints, Ints]:
    """Welded (vertices, 3) positions, m, and the (triangles, 3) of each kind."""
    clean = clean_surface(attachments.name, attachments.positions, attachments.triangles)
    shells = shells_of(clean.triangles, len(clean.positions))[clean.triangles[:, 0]]
    is_hard = hard_parts(clean.positions, clean.triangles, shells, scale)[shells]
    return clean.positions, clean.triangles[is_hard], clean.triangles[~is_hard]


def _anatomy(outfit: Outfit) -> Anatomy:
    skinned = [Body(one.name, one.positions, one.triangles, one.skin) for one in outfit.garments if one.skin]
    whole = joined_bodies([outfit.body, *skinned, *filter(None, [outfit.props])])
    weights = whole.skin.dense(len(outfit.skeleton.names))
    on_faces = sum(weights[corner] for corner in whole.triangles.T) / 3
    is_prop = np.arange(len(on_faces)) >= sum(len(one.triangles) for one in (outfit.body, *skinned))
    is_rigid = is_prop & (on_faces.max(1) > 0.999)  # shoes bend, and may be all that there is of the feet
    centres, areas = whole.positions[whole.triangles].mean(1), area_vectors(whole.positions, whole.triangles)
    return anatomy_of(outfit.skeleton, centres, areas, on_faces, is_rigid)


def _with_shoes(skin: Body, props: Body | None, anatomy: Anatomy) -> Body:
    """Shoes are props, but hems must clear them. Both bodies are clean."""
    if props is None:
        return skin
    shells = shells_of(props.triangles, len(props.positions))
    on_feet = props.skin.shares_on(anatomy.feet)
    is_shoe = (np.bincount(shells, on_feet) > ON_FEET * np.bincount(shells))[shells[props.triangles[:, 0]]]
    return joined_bodies([skin, part_of(props, props.triangles[is_shoe])]) if is_shoe.any() else skin
