"""The straightforward programs that lsys is measured against: python rivals.py NAME."""

import math
import random
import sys


def weed(depth: int = 10) -> None:
    """Rewrite a stochastic L-system and walk its turtle, in plain Python."""
    word, dice = "FF", random.Random(1)
    for _ in range(depth):
        word = "".join(
            dice.choice(("F[+F]FF", "F[-F]F[+F]", "F[+F][-F]F")) if s == "F" else s for s in word
        )
    x = y = heading = 0.0
    saved, segments = [], []
    for symbol in word:
        if symbol == "F":
            start = x, y
            x, y = x + math.cos(heading), y + math.sin(heading)
            segments.append((start, (x, y)))
        elif symbol in "+-":
            heading += math.radians(25 if symbol == "+" else -25)
        elif symbol == "[":
            saved.append((x, y, heading))
        else:
            x, y, heading = saved.pop()
    print(len(word), max(end[0] for _, end in segments))


def tree(depth: int = 19) -> None:
    """The same for a parametric one, whose modules are pairs."""
    word, dice = [("A", 1.0)], random.Random(1)
    for _ in range(depth):
        grown: list[tuple[str, float]] = []
        for symbol, s in word:
            if symbol == "A" and s > 0:
                grown += [("F", s), ("[", 0), ("+", 0), ("A", s * dice.uniform(0.6, 0.8)), ("]", 0)]
                grown += [("[", 0), ("-", 0), ("A", s * dice.uniform(0.6, 0.8)), ("]", 0), ("f", s)]
            else:
                grown.append((symbol, s))
        word = grown
    x = y = heading = 0.0
    saved, segments = [], []
    for symbol, s in word:
        if symbol in "Ff":
            start = x, y
            x, y = x + s * math.cos(heading), y + s * math.sin(heading)
            if symbol == "F":
                segments.append((start, (x, y)))
        elif symbol in "+-":
            heading += math.radians(25 if symbol == "+" else -25)
        elif symbol == "[":
            saved.append((x, y, heading))
        elif symbol == "]":
            x, y, heading = saved.pop()
    print(len(word), max(end[0] for _, end in segments))


def ant(steps: int = 10**8) -> None:
    """Langton's, on the unbounded plane."""
    black: set[tuple[int, int]] = set()
    x, y, dx, dy = 0, 0, 0, 1
    for _ in range(steps):
        if (x, y) in black:
            black.remove((x, y))
            dx, dy = dy, -dx
        else:
            black.add((x, y))
            dx, dy = -dy, dx
        x, y = x + dx, y + dy
    print(len(black))


if __name__ == "__main__":
    globals()[sys.argv[1]]()
