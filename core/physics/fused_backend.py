"""The CPU back end: blocks of poses through the kernels, on as many threads as torch uses."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from ..data.arrays import Floats
from ..parallel.threads import even_runs, in_threads
from .backend import Backend, Evaluation, Shaping
from .constants import TERMS, WIDTH
from .kernels import elastic, lbs
from .reference import Contacts
from .system import ClothSystem
from .workspace import Workspace, lane_matrices


class FusedBackend(Backend):
    """The number of poses must be a multiple of WIDTH."""

    def __init__(self, system: ClothSystem) -> None:
        super().__init__(system, torch.device("cpu"))
        self._workspaces: list[Workspace] = []

    def evaluate(
        self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None
    ) -> Evaluation:
        system = self.system
        own, shares, poses = _array(offsets), _array(weights), _array(matrices)
        moved, body = _shaped(own, shaping)
        rest_offsets = _array(shaping.cloth) if shaping and shaping.recuts else None
        energies = np.zeros((len(TERMS), len(poses)), np.float32)
        on_offsets = torch.empty(offsets.shape)
        on_weights = np.zeros((len(poses) // WIDTH, *shares.shape), np.float32)

        def run(space: Workspace, block: int) -> None:
            columns = lane_matrices(poses, block)
            space.pose(moved, body, block, shares, columns)
            self._find_contacts(space, block)
            terms = space.energy(rest_offsets, block)
            skin = (system.skin.bones, shares, columns)
            lbs.lbs_gradient(system.rest, moved, block, *skin, space.gradient, on_offsets.numpy(), on_weights[block])
            elastic.pins(own, block, system.elements.pins, on_offsets.numpy(), terms[-1])
            energies[:, block * WIDTH : (block + 1) * WIDTH] = terms

        self._each_block(run, len(poses))
        return Evaluation(torch.from_numpy(energies), on_offsets, torch.from_numpy(on_weights.sum(0)))

    def inspect(
        self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None
    ) -> tuple[Tensor, Contacts]:
        (moved, body), shares, poses = _shaped(_array(offsets), shaping), _array(weights), _array(matrices)
        found: dict[int, tuple[Floats, Contacts]] = {}

        def run(space: Workspace, block: int) -> None:
            space.pose(moved, body, block, shares, lane_matrices(poses, block))
            self._find_contacts(space, block)
            found[block] = space.x.copy(), listed_contacts(space, block * WIDTH)

        self._each_block(run, len(poses))
        points, contacts = zip(*(found[block] for block in sorted(found)), strict=True)
        return torch.from_numpy(np.concatenate(points, axis=2)), Contacts(*map(torch.cat, zip(*contacts, strict=True)))

    def _lbs(self, rest: Tensor, offsets: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        moved, shares, x = _array(offsets), _array(weights), torch.empty(offsets.shape)

        def run(_: Workspace, block: int) -> None:
            columns = lane_matrices(_array(matrices), block)
            lbs.pose(_array(rest), moved, block, self.system.skin.bones, shares, columns, x.numpy(), block)

        self._each_block(run, len(matrices))
        return x

    def _find_contacts(self, space: Workspace, block: int) -> None:
        space.find_contacts()

    def _each_block(self, run: Callable[[Workspace, int], None], poses: int) -> None:
        if poses % WIDTH:
            raise ValueError(f"the kernels take poses in blocks of {WIDTH}, not {poses}")
        # Neighbouring blocks share cache lines of the gradient, so each thread takes a run of them.
        runs = even_runs(poses // WIDTH)
        self._workspaces += [Workspace(self.system) for _ in range(len(runs) - len(self._workspaces))]

        def work(thread: int, blocks: range) -> None:
            for block in blocks:
                run(self._workspaces[thread], block)

        in_threads(work, runs)


def listed_contacts(space: Workspace, first_pose: int) -> Contacts:
    """A workspace's contacts, one row for each pose that has one."""
    frames = space.frames[: 2 * space.count].reshape(-1, 6, WIDTH)
    entries, lanes = np.nonzero(frames[:, 2])
    points, triangles, probes = space.pairs[entries].T.astype(np.int64)
    rows = frames[entries, :, lanes]
    system = space.system
    columns = (
        first_pose + lanes,
        points,
        system.triangles[triangles].astype(np.int64),
        np.column_stack([1 - rows[:, :2].sum(1), rows[:, :2]]),
        rows[:, 3:],
        rows[:, 2],
        system.gaps[probes],
        np.isin(probes, np.flatnonzero(system.probes.on_body)),
    )
    return Contacts(*map(torch.from_numpy, columns))


def _shaped(offsets: Floats, shaping: Shaping | None) -> tuple[Floats, Floats | None]:
    """All of the cloth's offsets, and the body's."""
    return (offsets, None) if shaping is None else (offsets + _array(shaping.cloth), _array(shaping.body))


def _array(tensor: Tensor) -> Floats:
    return tensor.detach().contiguous().numpy()
