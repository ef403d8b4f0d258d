"""Ants and turmites on the unbounded plane, kept as small tiles wherever they have been."""

import re
from typing import NamedTuple

import numpy as np

from lsys.engines.automaton.generations import outgrown
from lsys.engines.automaton.world import Run, World, start_of
from lsys.engines.dynamics import newest
from lsys.errors import LsysError, quote
from lsys.geometry.arrays import Array, Ints
from lsys.kernels.bits import scramble
from lsys.kernels.native import inline, kernel
from lsys.kernels.threads import check_cancelled
from lsys.language.evaluation import coordinates
from lsys.language.parser import parse
from lsys.language.settings import Settings
from lsys.progress import report

TURNS = {"N": 0, "L": 1, "U": 2, "R": 3}  # quarter turns to the left
TURMITE_TURNS = {1: "N", 2: "R", 4: "U", 8: "L"}
SAMPLES = 500  # of the population
STRIDE = 30_000_000  # steps between looks at Ctrl-C
# A walker is a row of: its cell's index, its heading (0 is east, 1 north), its state.
# A packed move: colour | heading << 8 | state << 10 | (change of population + 1) << 20.


class Plane(NamedTuple):
    cells: Array  # 64 for each tile of 8 x 8
    places: Ints  # (tiles, 2): where each lies
    links: Ints  # (tiles, 4): its neighbours, or -1 until they are looked up
    slots: Ints  # a hash table of tiles, -1 where it is empty
    counts: Ints  # tiles in use, and the population

    @classmethod
    def room_for(cls, tiles: int) -> "Plane":
        links, slots = np.full((tiles, 4), -1, np.int32), np.full(2 * tiles, -1, np.int32)
        return cls(
            np.zeros(64 * tiles, np.uint8),
            np.zeros((tiles, 2), np.int64),
            links,
            slots,
            np.zeros(2, np.int64),
        )

    def doubled(self) -> "Plane":
        larger, used = Plane.room_for(2 * len(self.places)), self.counts[0]
        x, y = 8 * self.places[:used, 0], 8 * self.places[:used, 1]
        locate(larger, x, y, np.empty(used, np.int64))
        larger.cells[: len(self.cells)], larger.counts[1] = self.cells, self.counts[1]
        return larger

    def coordinates(self, indices: Ints) -> tuple[Ints, Ints]:
        return 8 * self.places[indices >> 6, 0] + (indices & 7), 8 * self.places[
            indices >> 6, 1
        ] + (indices >> 3 & 7)


@inline
def tile_at(plane: Plane, x: int, y: int) -> int:
    slot = np.int64(scramble(x * 0x100000001 + y * 0x9E3779B1) >> np.uint64(1)) & (
        len(plane.slots) - 1
    )
    while plane.slots[slot] >= 0:
        if plane.places[plane.slots[slot], 0] == x and plane.places[plane.slots[slot], 1] == y:
            return int(plane.slots[slot])
        slot = (slot + 1) & (len(plane.slots) - 1)
    tile = plane.slots[slot] = plane.counts[0]
    plane.places[tile, 0], plane.places[tile, 1] = x, y
    plane.counts[0] += 1
    return int(tile)


@kernel
def locate(plane: Plane, x: Ints, y: Ints, indices: Ints) -> None:
    for k in range(len(x)):
        indices[k] = tile_at(plane, x[k] >> 3, y[k] >> 3) << 6 | (y[k] & 7) << 3 | x[k] & 7


@kernel
def walk(plane: Plane, moves: Ints, walkers: Ints, ticks: int) -> int:
    """In every tick each walker takes a step. Returns the ticks for which there was room."""
    cells, turn = plane.cells, 1 if len(walkers) > 1 else ticks
    ticks = min(ticks, (len(plane.places) - plane.counts[0]) // len(walkers))
    for done in range(0, ticks, turn):
        for walker in walkers:
            at, mind, population = (
                np.uint64(walker[0]),
                np.uint64(walker[1] << 8 | walker[2] << 10),
                0,
            )
            for _ in range(min(turn, ticks - done)):
                move = np.uint64(moves[mind | cells[at]])
                cells[at], mind = move, move & np.uint64(0xFFF00)
                population += int(np.int64(move >> np.uint64(20))) - 1
                heading = (move >> np.uint64(8)) & np.uint64(3)
                # x is the lowest three bits and y the next three; a carry leaves the tile.
                step = np.uint64(np.int8(np.uint64(0xF8FF0801) >> (heading << np.uint64(3))))
                field = np.uint64(56 if heading & np.uint64(1) else 7)
                moved = at + step
                if (moved ^ at) & ~field:
                    tile = at >> np.uint64(6)
                    if plane.links[tile, heading] < 0:
                        x, y = plane.places[tile, 0], plane.places[tile, 1]
                        across, up = (
                            (heading == 0) - (heading == 2),
                            (heading == 1) - (heading == 3),
                        )
                        plane.links[tile, heading] = tile_at(plane, x + across, y + up)
                    within = (at & np.uint64(63) & ~field) | (moved & field)
                    moved = np.uint64(plane.links[tile, heading]) << np.uint64(6) | within
                at = moved
            walker[0], walker[1], walker[2] = (
                at,
                (mind >> np.uint64(8)) & np.uint64(3),
                mind >> np.uint64(10),
            )
            plane.counts[1] += population
    return ticks


def table_of(settings: Settings, keyword: str) -> Ints:
    """(states, colours, 3): the new colour, the turn, the new state."""
    statement = settings.get(keyword)
    assert statement is not None
    if keyword == "ant":
        word = statement.text.strip('"').upper()
        if (
            word.isdecimal() and 3 < int(word[:30]) < 2**64
        ):  # its bits after the first, looked up by the new colour
            word = (bin(int(word))[4:] + bin(int(word))[3]).translate(
                {ord("0"): "L", ord("1"): "R"}
            )
        if stranger := re.search("[^LRNU]", word):
            hint = "Give a turn for each colour: L, R, N for none, or U for about."
            raise statement.error(f"{quote(stranger[0])} is not a turn", hint, stranger.start())
        if not 2 <= len(word) <= 256:
            raise statement.error("an ant has from 2 to 256 turns")
        return np.array(
            [[((k + 1) % len(word), TURNS[letter], 0) for k, letter in enumerate(word)]]
        )
    colors, triples = settings.whole("states", 2, 2, 256), parse(statement, "outline")
    states, rows = len(triples) // colors, []
    if len(triples) % colors or states > 1000:
        raise statement.error(f"a turmite has a triple for each of its states and {colors} colours")
    for triple in triples:
        values = [] if isinstance(triple, str) else coordinates((triple,), settings.scope)
        if (
            len(values) != 3
            or values[0] not in range(colors)
            or values[1] not in TURMITE_TURNS
            or values[2] not in range(states)
        ):
            hint = "The turn is 1 for none, 2 for right, 4 for about, or 8 for left."
            place = statement.place if isinstance(triple, str) else triple.place
            raise LsysError("a triple is (new colour, turn, new state)", place, hint)
        rows.append((values[0], TURNS[TURMITE_TURNS[values[1]]], values[2]))
    return np.array(rows, int).reshape(states, colors, 3)


def packed_moves(table: Ints) -> Ints:
    moves = np.zeros((len(table), 4, 256), np.uint32)
    color, turn, state = table.transpose(2, 0, 1)[:, :, None]
    change = (color > 0).astype(int) - (np.arange(table.shape[1]) > 0)
    moves[..., : table.shape[1]] = (
        color | (np.arange(4)[:, None] + turn) % 4 << 8 | state << 10 | (change + 1) << 20
    )
    return moves.ravel()


def walkers_of(settings: Settings) -> Ints:
    """Rows of x, y and heading in quarter turns. One at the origin, heading north, by default."""
    rows = []
    for entry in newest(settings.all("walker")):
        values = [*coordinates(parse(entry.argument, "values"), settings.scope), 90.0]
        if (
            len(values) not in (3, 4)
            or values[0] % 1
            or values[1] % 1
            or values[2] % 90
            or max(map(abs, values)) > 1e9
        ):
            raise entry.argument.error("a walker is x, y and a heading of 0, 90, 180 or 270")
        rows.append((values[0], values[1], values[2] // 90 % 4))
    return np.array(rows or [(0, 0, 1)], np.int64)


def run_walkers(settings: Settings, keyword: str, steps: int, aged: bool) -> Run:
    table, starts = table_of(settings, keyword), walkers_of(settings)
    x, y, states = start_of(
        settings, settings.scope_at(0), None, table.shape[1], default="."
    ).live()
    plane, moves = (
        Plane.room_for(max(1 << (len(x) + 2 * len(starts)).bit_length(), 1 << 15)),
        packed_moves(table),
    )
    indices = np.empty(len(x) + len(starts), np.int64)
    locate(plane, np.append(x, starts[:, 0]), np.append(y, starts[:, 1]), indices)
    plane.cells[indices[: len(x)]], plane.counts[1] = states, len(x)
    walkers = np.column_stack([indices[len(x) :], starts[:, 2], np.zeros(len(starts), np.int64)])
    history, done = [(0, len(x))], 0
    for goal in sorted({steps * k // SAMPLES for k in range(1, SAMPLES + 1)} - {0}):
        while done < goal:
            check_cancelled()
            if 2 * plane.counts[0] + len(walkers) > len(plane.places):
                plane = plane.doubled()
            done += walk(plane, moves, walkers, min(goal - done, STRIDE))
            if 64 * plane.counts[0] > settings.limit:
                raise outgrown(history[-1][0], settings.limit)
        history.append((done, int(plane.counts[1])))
        report("Walking", done / steps)
    live = np.flatnonzero(plane.cells[: 64 * plane.counts[0]])
    world = World.of_cells(
        *plane.coordinates(live), plane.cells[live], settings.limit, coarsen=True
    )
    return Run(
        world,
        np.array(history),
        {"position": tuple(int(v[0]) for v in plane.coordinates(walkers[:1, 0]))},
    )
