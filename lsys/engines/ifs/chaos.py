"""The chaos game. Its points depend on the seed alone, however many threads play."""

from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from lsys.engines.ifs.maps import System
from lsys.geometry.arrays import Array, Floats, Ints, lengths
from lsys.geometry.figure import ALONG, MAP, MARKS, Field, Points
from lsys.geometry.view import View
from lsys.kernels.bits import GOLDEN, scramble
from lsys.kernels.native import inline, kernel
from lsys.kernels.threads import in_parallel, thread_count

LANES = 4  # orbits side by side, so that the processor overlaps their arithmetic
BLOCK = 1 << 21  # points from one seed
BLOCKS = 127  # between flushes: a cell's count has 28 bits, and the sum of its tones the rest
WARM_UP = 1e-12  # orbits start counting when they are this close to the attractor
PIECES = 4_000  # of the attractor that a zoomed view may be made of


class Game(NamedTuple):
    matrices: Floats  # (maps, 3, 4)
    lottery: Ints  # 2^16 tickets, each a map
    tones: Ints  # of each map, from 0 to 255
    warm_up: int


def game_for(system: System, rate: float) -> Game:
    """`rate` is the mean logarithm of how much a step contracts."""
    tickets = (np.arange(1 << 16) + 0.5) / (1 << 16)
    lottery = np.searchsorted(np.cumsum(system.weights), tickets).clip(max=len(system.weights) - 1)
    return Game(
        np.ascontiguousarray(system.matrices[:, :3]),
        lottery.astype(np.uint8 if len(system.weights) < 256 else np.int32),
        np.linspace(0, 255, len(system.weights)).astype(np.uint64),
        int(min(np.log(WARM_UP) / min(rate, -1e-9), 10_000)) + 20,
    )


@inline
def jump(
    game: Game, which: int, x: float, y: float, z: float, flat: bool
) -> tuple[float, float, float]:
    m = game.matrices[which]
    if flat:
        return m[0, 0] * x + m[0, 1] * y + m[0, 3], m[1, 0] * x + m[1, 1] * y + m[1, 3], 0.0
    return (
        m[0, 0] * x + m[0, 1] * y + m[0, 2] * z + m[0, 3],
        m[1, 0] * x + m[1, 1] * y + m[1, 2] * z + m[1, 3],
        m[2, 0] * x + m[2, 1] * y + m[2, 2] * z + m[2, 3],
    )


@kernel
def play(game: Game, seed: int, points: Floats, maps: Ints) -> None:
    """Record one orbit: its points, and the map that led to each."""
    x = y = z = 0.0
    state = scramble(seed)
    for step in range(-game.warm_up, len(points)):
        state += np.uint64(GOLDEN)
        which = game.lottery[scramble(state) >> np.uint64(48)]
        x, y, z = jump(game, which, x, y, z, False)
        if step >= 0:
            points[step, 0], points[step, 1], maps[step] = x, y, which
            if points.shape[1] == 3:
                points[step, 2] = z


@kernel
def scatter(
    game: Game, seed: int, screens: Floats, rounds: Ints, flat: bool, orbits: Floats, cells: Array
) -> None:
    """Count points into cells: `rounds[k]` times LANES of them through the map `screens[k]`."""
    height, width = cells.shape
    state = scramble(seed)
    for piece in range(-1, len(screens)):
        s = screens[max(piece, 0)]
        ax, ay, az, a0 = s[0, 0], s[0, 1], s[0, 2], s[0, 3]
        bx, by, bz, b0 = s[1, 0], s[1, 1], s[1, 2], s[1, 3]
        for _ in range(game.warm_up if piece < 0 else rounds[piece]):
            state += np.uint64(GOLDEN)
            bits = scramble(state)
            for lane in range(LANES):
                which = game.lottery[(bits >> np.uint64(16 * lane)) & np.uint64(0xFFFF)]
                x, y, z = jump(game, which, orbits[lane, 0], orbits[lane, 1], orbits[lane, 2], flat)
                orbits[lane, 0], orbits[lane, 1], orbits[lane, 2] = x, y, z
                column, row = ax * x + ay * y + az * z + a0, bx * x + by * y + bz * z + b0
                if piece >= 0 and 0 <= column < width and 0 <= row < height:
                    tone = game.tones[which] << np.uint64(28)
                    cells[np.uint32(row), np.uint32(column)] += tone + np.uint64(1)


def sample(game: Game, axes: int, count: int, seed: int) -> Points:
    vertices, maps = np.empty((count, axes)), np.empty(count, np.int32)
    play(game, seed, vertices, maps)
    marks = np.zeros((count, MARKS), np.float32)
    marks[:, ALONG], marks[:, MAP] = np.linspace(0, 1, count, dtype=np.float32), maps
    return Points(vertices, marks)


def pieces_in(view: View, system: System, center: Floats, radius: float) -> tuple[Floats, Floats]:
    """Copies of the attractor that cover what a view shows: their maps to pixels, and weights.

    The attractor lies in the given ball. A copy is split while it is much larger than the view.
    """
    size = np.array([view.width, view.height])
    used = system.weights > 0
    screens, weights = view.matrix[None, :2], np.ones(1)
    for _ in range(10_000):
        middles = screens[:, :, :3] @ center + screens[:, :, 3]
        reaches = radius * lengths(screens[:, :, : system.axes])
        beyond = np.maximum(-middles, middles - size)
        seen = (beyond < reaches).all(axis=1) & (weights > 1e-12 * weights.max())
        large = (reaches > 1.5 * size.max()).any(axis=1) & seen
        if not large.any() or seen.sum() + large.sum() * used.sum() > PIECES:
            break
        split = (screens[large, None] @ system.matrices[used]).reshape(-1, 2, 4)
        screens = np.concatenate([screens[seen & ~large], split])
        weights = np.append(weights[seen & ~large], np.outer(weights[large], system.weights[used]))
        weights /= weights.max()
    return np.ascontiguousarray(screens[seen]), weights[seen] / (weights[seen].sum() or 1)


def density(
    game: Game, pieces: tuple[Floats, Floats], flat: bool, view: View, count: int, seed: int
) -> Field:
    """How many of `count` points fall on each pixel. Memory does not depend on the count."""
    screens, weights = pieces
    shape = (view.height, view.width)
    blocks = -(-count // BLOCK) if len(screens) else 0
    sheets = [np.zeros(shape, np.uint64) for _ in range(min(thread_count(), blocks))]
    idle: SimpleQueue[Array] = SimpleQueue()
    for sheet in sheets:
        idle.put(sheet)

    def run(block: int) -> None:
        total = -(-min(BLOCK, count - block * BLOCK) // LANES)
        rounds = np.diff(np.floor(np.cumsum(weights) * total + 0.5), prepend=0).astype(np.int64)
        cells = idle.get()
        try:
            scatter(
                game,
                seed * 2**20 % 2**62 + block,
                screens,
                rounds,
                flat,
                np.zeros((LANES, 3)),
                cells,
            )
        finally:
            idle.put(cells)

    counts, tones = np.zeros(shape), np.zeros(shape)
    for first in range(0, blocks, BLOCKS):
        last = min(first + BLOCKS, blocks)
        in_parallel(
            run, range(first, last), "Playing the chaos game", (first / blocks, last / blocks)
        )
        for sheet in sheets:
            counts += sheet & np.uint64(2**28 - 1)
            tones += sheet >> np.uint64(28)
            sheet[:] = 0
    return Field(counts, tones / np.maximum(counts, 1) / 255, view)
