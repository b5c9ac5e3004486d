"""The stepper's kernels against the reference energy, and its search against trying every pair."""

import numba
import numpy as np
import pytest
import torch
from figures import garment, grid, humanoid, merged, tube
from scipy.spatial.transform import Rotation

from neural_drape.core.geometry.body import clean_body
from neural_drape.core.geometry.cloth import cloth_mesh
from neural_drape.core.physics import reference
from neural_drape.core.physics.elements import elements_of, join_elements
from neural_drape.core.physics.kernels.particles import particle_rows
from neural_drape.core.physics.stepper import contacts, elasticity
from neural_drape.core.physics.stepper.contacts import COLLIDER, LOST, OWN_SKIN, STUCK
from neural_drape.core.physics.stepper.domains import Domains, batches, split
from neural_drape.core.physics.stepper.scene import OWNER, Scene
from neural_drape.core.physics.stepper.search import Search
from neural_drape.core.scoring.intersections import crossing

SKIRT = tube((0, 0, 1.06), (0, 0, 0.55), 0.17, 0.3, 16, 32)
ONE_DOMAIN = Domains(np.arange(512), np.array([0, 512]))


@pytest.fixture(scope="module")
def cloth():
    mesh = cloth_mesh(garment("Skirt", *SKIRT), clean_body(humanoid().body))
    return mesh.positions, join_elements([elements_of(mesh, np.zeros(512))])


def particles_at(positions):
    particles = particle_rows(len(positions))
    particles[:, :3], particles[:, 3] = positions, 1
    return particles


def forces_of(energy, positions, *tables):
    x = torch.tensor(positions[..., None], dtype=torch.float64, requires_grad=True)
    tensors = (torch.from_numpy(table.astype(float if table.dtype.kind == "f" else int)) for table in tables)
    energy(x, *tensors).backward()
    return -x.grad.numpy()[..., 0]


@pytest.mark.slow
def test_a_short_substep_applies_the_forces_of_the_membrane(cloth):
    (rest, elements), squared_step = cloth, 1e-7
    moved = (rest + np.random.default_rng(0).normal(0, 3e-4, rest.shape)).astype(np.float32)
    stiffness = np.c_[elements.membrane[:, 0], elements.membrane.prod(1), np.zeros(len(elements.triangles))]
    weave = elements.triangles, elements.inverse_rest
    triangles, _ = elasticity.triangle_batches(*weave, stiffness * squared_step, np.ones(512), ONE_DOMAIN)
    particles, project = particles_at(moved), elasticity.project_triangles
    numba.njit(lambda *arguments: project(*arguments), _nrt=False)(particles, triangles, 0, 0.0)
    expected = forces_of(reference.membrane, moved, *weave, elements.membrane)
    assert np.abs(particles[:, 4:7] / squared_step - expected).max() < 0.02 * np.abs(expected).max()


@pytest.mark.slow
def test_hinges_give_the_forces_of_bending(cloth):
    rest, elements = cloth
    moved = (rest + np.random.default_rng(0).normal(0, 4e-3, rest.shape)).astype(np.float32)
    tables, forces = (elements.hinges, elements.angles, elements.bending), particle_rows(512)
    elasticity.add_bending_forces(particles_at(moved), elasticity.hinge_batches(*tables, ONE_DOMAIN), forces)
    expected = forces_of(reference.bending, moved, *tables, elements.friction, elements.creasing)
    assert np.abs(forces[:, :3] - expected).max() < 1e-3 * np.abs(expected).max()


def test_a_batch_shares_no_particle_and_a_domain_none_with_another():
    positions, triangles = tube(rings=90, around=100)
    domains = split(positions)
    corners = np.argsort(domains.order)[triangles]
    chosen, real, firsts = batches(corners, domains)
    assert domains.count == 4 and np.array_equal(np.sort(chosen[real]), np.arange(len(triangles)))
    assert all(len(np.unique(corners[row[own]])) == 3 * own.sum() for row, own in zip(chosen, real, strict=True))
    for domain in range(domains.count):
        assert (domains.labels[corners[chosen[firsts[domain] : firsts[domain + 1]]]] == domain).all()
    assert firsts[-1] - firsts[-2] < 0.1 * firsts[-1]


def scene_at(rest):
    particles, traits = particles_at(rest), particles_at(rest)
    traits[:, OWNER], count = 0, len(rest)
    normals = particle_rows(count), particle_rows(count)
    return Scene(particles, traits, *normals, particles_at(rest), np.zeros(count, np.uint8), 1, 1.0)


@pytest.mark.slow
def test_the_search_finds_every_cut():
    (rest, triangles), scene = SKIRT, scene_at(SKIRT[0])
    crumpled = rest + 0.12 * np.sin(rest[:, [1, 2, 0]] * 22)
    search = Search(scene, triangles, 512, None, [])
    assert len(search.cuts()) == 0
    scene.particles[:, :3] = crumpled
    search.run(1, None)
    (is_cut,) = crossing([(crumpled, triangles)], first_with_itself=True)
    assert is_cut.sum() > 50 and scene.crossed[triangles[is_cut]].sum(1).min() >= 2
    assert scene.crossed.mean() < 0.9


@pytest.mark.slow
def test_a_hem_that_is_turned_in_and_wound_outward_is_not_taken_for_flat():
    rest, triangles = grid(8, 4, 0.2, 0.09)
    rest[24:, 1:] = 0.004, -0.035
    outward = np.where(triangles.max(1, keepdims=True) >= 24, triangles[:, ::-1], triangles)
    scene = scene_at(rest)
    search = Search(scene, outward, 32, None, [])
    scene.particles[27, 1] = -0.004
    search.run(1, None)
    assert scene.crossed[27]


@pytest.mark.slow
@pytest.mark.parametrize(("degrees", "is_put_back"), [(0, True), (20, True), (70, False), (180, False)])
def test_a_ply_that_has_sunk_through_is_put_back_only_while_it_lies_as_modelled(degrees, is_put_back):
    under, over = grid(2, 2, 0.2, 0.2), grid(2, 2, 0.005, 0.005)
    ply, centre = over[0] - over[0].mean(0), under[0][under[1][0]].mean(0)
    rest, triangles = merged(under, (ply + centre + (0, 0.004, 0), over[1]))
    scene = scene_at(rest)
    search = Search(scene, triangles, 8, None, [])
    scene.particles[4:, :3] = Rotation.from_euler("x", degrees, degrees=True).apply(ply) + centre - (0, 0.003, 0)
    search.run(1, None)
    distances = np.concatenate([one.values[: one.length[0], contacts.DISTANCE] for one in search.found])
    assert (distances < 0).any() == is_put_back


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "ghost", "guide_height", "holds"),
    [
        (OWN_SKIN, STUCK, -0.1, False),
        (OWN_SKIN, STUCK, -0.01, True),
        (OWN_SKIN, LOST, -0.1, True),
        (COLLIDER, STUCK, -0.1, True),
    ],
)
def test_stuck_cloth_passes_through_skin_that_keeps_it_from_the_guide(kind, ghost, guide_height, holds):
    scene, found, sizes = scene_at(np.zeros((8, 3))), contacts.found_list(1), np.zeros(2 * contacts.STAGES, np.int64)
    found.length[0], found.ids[0, contacts.KIND], scene.guide[0, 2] = 1, kind, guide_height
    found.values[0, [contacts.WEIGHTS, contacts.NORMAL + 2]] = 1
    contacts.sort_contacts(found, scene, np.zeros(8, np.int32), np.full(8, ghost, np.uint8), 1, sizes)
    assert sizes.sum() == holds
