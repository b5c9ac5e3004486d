"""Shapes on a garment, trained at several scales at once.

Adam moves each number on its own, so shapes stored per vertex take thousands of steps to move as a whole. Coarse
copies, interpolated and added, do that in a few. They are summed into one shape each at the end.
"""

from collections.abc import Iterable, Iterator
from typing import Any, cast

import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn

from ..data.arrays import Floats, Ints
from ..geometry.mesh import edges
from ..geometry.patches import Network, partition, prolongation

COARSENING = 2.6  # of the spacing, from one level to the next
COARSEST = 0.12  # m on an adult; the last level is the first beyond this


class SparseMap(nn.Module):
    """A fixed sparse matrix. Bags of embeddings multiply by it on every device, which sparse tensors do not."""

    def __init__(self, matrix: sparse.csr_matrix) -> None:
        super().__init__()
        for name, rows in (("forward", matrix.tocsr()), ("backward", matrix.T.tocsr())):
            self.register_buffer(f"{name}_columns", torch.from_numpy(rows.indices.astype(np.int64)), persistent=False)
            self.register_buffer(
                f"{name}_starts", torch.from_numpy(rows.indptr[:-1].astype(np.int64)), persistent=False
            )
            self.register_buffer(f"{name}_values", torch.from_numpy(rows.data.astype(np.float32)), persistent=False)

    def multiply(self, table: Tensor, name: str) -> Tensor:
        columns, starts, values = (getattr(self, f"{name}_{part}") for part in ("columns", "starts", "values"))
        rows = table.detach().flatten(1).contiguous()
        product = nn.functional.embedding_bag(columns, rows, starts, mode="sum", per_sample_weights=values)
        return product.view(-1, *table.shape[1:])

    def forward(self, table: Tensor) -> Tensor:
        return _SparseProduct.apply(table, self)

    __matmul__ = forward


class _SparseProduct(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, table: Tensor, matrix: SparseMap) -> Tensor:
        context.matrix = matrix
        return matrix.multiply(table, "forward")

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None]:
        return context.matrix.multiply(gradients[0], "backward"), None


class Levels:
    """A mesh's vertices, then ever coarser networks of points on it."""

    def __init__(self, positions: Floats, triangles: Ints, scale: float) -> None:
        network = Network(positions, edges(triangles))
        self.counts = [len(positions)]
        self.spacings = [float(np.median(network.lengths))]  # m
        self.prolongations: list[sparse.csr_matrix] = []  # each from a level to the one before
        while len(self.counts) < 2 or self.spacings[-1] < COARSEST * scale:
            self.spacings.append(COARSENING * self.spacings[-1])
            patches = partition(network, self.spacings[-1])
            self.prolongations.append(prolongation(network, patches))
            self.counts.append(len(patches.centres))
            network = patches.coarse


def on_levels(gradient: Tensor, prolongations: Iterable[nn.Module]) -> Iterator[Tensor]:
    """A (vertices, ...) gradient, and then its share on each coarser level."""
    yield gradient
    for matrix in prolongations:
        yield (gradient := cast(SparseMap, matrix).multiply(gradient, "backward"))


class Basis(nn.Module):
    def __init__(self, levels: Levels, count: int) -> None:
        super().__init__()
        self.spacings = levels.spacings
        self.shapes = nn.ParameterList(torch.zeros(points, 3, count) for points in levels.counts)
        self.prolongations = nn.ModuleList(SparseMap(matrix) for matrix in levels.prolongations)

    def forward(self, codes: Tensor) -> Tensor:
        """(vertices, 3, poses), m, from (shapes, poses) codes."""
        offsets = self.shapes[-1] @ codes
        for level in reversed(range(len(self.prolongations))):
            coarse = self.prolongations[level](offsets)
            offsets = torch.addmm(coarse.flatten(0, 1), self.shapes[level].flatten(0, 1), codes).view_as(coarse)
        return offsets

    def gradients(self, on_offsets: Tensor) -> Iterator[tuple[Tensor, Tensor]]:
        """Each level's shapes with its share of a (vertices, 3, poses) gradient."""
        return zip(self.shapes, on_levels(on_offsets, self.prolongations), strict=True)

    def merged(self) -> Floats:
        """(vertices, 3, shapes), m."""
        with torch.no_grad():
            return self(torch.eye(self.shapes[0].shape[2], device=self.shapes[0].device)).cpu().numpy()
