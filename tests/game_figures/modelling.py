"""Box modelling with numpy: rings of points, joined into labelled quads."""

import numpy as np

X, Y, Z = np.eye(3)


def unit(vector):
    return np.asarray(vector) / np.linalg.norm(vector)


def ring(centre, axis, across, radius, other_radius=None, count=16, boxiness=0.0):
    """Counter-clockwise about the axis, starting one radius towards `across`."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)[:, None]
    cos, sin = (np.sign(wave) * np.abs(wave) ** (1 - boxiness) for wave in (np.cos(angles), np.sin(angles)))
    second = unit(np.cross(axis, across))
    first = unit(np.cross(second, axis))
    return centre + radius * cos * first + (radius if other_radius is None else other_radius) * sin * second


def border(grid):
    """The outer vertices of a grid, in the direction in which its faces wind."""
    return np.concatenate([grid[0, :-1], grid[:-1, -1], grid[-1, :0:-1], grid[:0:-1, 0]])


class Model:
    """A mesh in the making. A `paint` is a function from points to {bone: weights}."""

    def __init__(self):
        self.points = np.zeros((0, 3))
        self.weights = []  # {bone: weight} for each point
        self.faces = {}  # corners: label

    def add(self, points, paint):
        """The new points' indices, in the shape in which they came."""
        flat = np.reshape(points, (-1, 3))
        painted = paint(flat)
        self.weights += [dict(zip(painted, row, strict=True)) for row in np.transpose(list(painted.values()))]
        self.points = np.vstack([self.points, flat])
        return np.arange(len(self.points) - len(flat), len(self.points)).reshape(np.shape(points)[:-1])

    def fill(self, label, grid, wrap=True):
        grid = np.asarray(grid)
        if wrap:
            grid = np.hstack([grid, grid[:, :1]])
        quads = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1)
        self.faces |= dict.fromkeys(map(tuple, quads.reshape(-1, 4).tolist()), label)
        return grid[:, :-1] if wrap else grid

    def loft(self, label, rings, paint, wrap=True):
        return self.fill(label, self.add(rings, paint), wrap)

    def extrude(self, label, loop, rings, paint):
        """A loft welded to a loop of as many vertices, with the least twist."""
        turns = [np.roll(way, shift) for way in (loop, loop[::-1]) for shift in range(len(loop))]
        start = min(turns, key=lambda turn: np.square(self.points[turn] - rings[0]).sum())
        return self.fill(label, [start, *self.add(rings, paint)])

    def cap(self, label, loop, paint, bulge=(0, 0, 0)):
        """Closes the last ring of a loft, or its first one reversed."""
        tip = int(self.add([self.points[loop].mean(0) + bulge], paint)[0])
        self.faces |= {(int(a), int(b), tip): label for a, b in zip(loop, np.roll(loop, -1), strict=True)}

    def solid(self, label, rings, paint):
        grid = self.loft(label, rings, paint)
        self.cap(label, grid[0, ::-1], paint)
        self.cap(label, grid[-1], paint)

    def slab(self, label, inner, outer, paint):
        """A closed plate between two grids of points."""
        inner, outer = self.add(inner, paint), self.loft(label, outer, paint, wrap=False)
        self.fill(label, inner[::-1], wrap=False)
        self.fill(label, [border(inner), border(outer)])

    def cut(self, grid):
        """Deletes the faces of this part of a grid, and returns the loop around the hole."""
        inside = set(grid.ravel().tolist())
        self.faces = {face: label for face, label in self.faces.items() if not inside.issuperset(face)}
        return border(grid)

    def relabel(self, label, where):
        """`where` takes the x, y and z of a face's middle. The label None deletes the face."""
        self.faces |= {face: label for face in self.faces if where(*self.points[list(face)].mean(0))}
        self.delete(None)

    def delete(self, *labels):
        self.faces = {face: label for face, label in self.faces.items() if label not in labels}


def lathe(centre, axis, across, profile, count=12, squash=1.0, boxiness=0.0):
    """Rings from rows of (distance along the axis, radius)."""
    axis = unit(axis)
    return [ring(centre + way * axis, axis, across, wide, squash * wide, count, boxiness) for way, wide in profile]


def ball(centre, radius):
    angles = np.radians([15, 50, 90, 130, 165])
    return lathe(centre, Y, X, radius * np.c_[-np.cos(angles), np.sin(angles)], count=8)


def sweep(path, widths, squash, count=8):
    """Rings along a path, each this wide along X."""
    steps = np.gradient(np.array(path, float), axis=0)
    return [ring(at, step, X, wide, squash * wide, count) for at, step, wide in zip(path, steps, widths, strict=True)]
