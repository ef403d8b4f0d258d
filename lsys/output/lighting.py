"""Flat shading for faces in space."""

from itertools import product

import numpy as np

from lsys.geometry.arrays import Array, Floats
from lsys.geometry.figure import Polygons
from lsys.geometry.view import Camera
from lsys.kernels.native import kernel
from lsys.output.colors import pack

LIGHT = np.array([-0.42, 0.72, 0.55])  # from the viewer's upper left
AMBIENT = 0.42
SHADES = 40
HOLLOW = 0.55  # how much of its light a face loses deep inside the figure
HULL = np.array([d for d in product((-1, 0, 1), repeat=3) if sum(map(abs, d)) in (1, 3)], float)


@kernel
def face_frames(vertices: Floats, starts: Array, centers: Floats, normals: Floats) -> None:
    for k in range(len(centers)):
        first, last = starts[k], starts[k + 1]
        for i in range(first, last):
            p, q, o = vertices[i], vertices[i + 1 if i + 1 < last else first], vertices[first]
            for a in range(3):
                b, c = (a + 1) % 3, (a + 2) % 3
                centers[k, a] += p[a] / (last - first)
                normals[k, a] += (p[b] - o[b]) * (q[c] - o[c]) - (p[c] - o[c]) * (q[b] - o[b])


def brightness(faces: Polygons, camera: Camera) -> Floats:
    """From 0 to 1: by the angle to the light, and darker the farther inside the figure's hull."""
    centers, normals = np.zeros((2, len(faces), 3))
    face_frames(np.ascontiguousarray(faces.vertices), faces.starts, centers, normals)
    axes = camera.axes()
    facing = np.sign(normals @ axes[2])  # a sheet is lit on the side that we see
    size = np.sqrt(np.einsum("ij,ij->i", normals, normals)) + 1e-300
    light = AMBIENT + (1 - AMBIENT) * np.maximum(normals @ (LIGHT @ axes) * facing / size, 0) / 0.88
    sample = faces.vertices[:: len(faces.vertices) // 20_000 + 1]
    inside, width = np.full(len(faces), np.inf), 1e-300
    for direction in HULL[HULL @ axes[2] > 0]:
        reach = sample @ direction / np.linalg.norm(direction)
        np.minimum(
            inside, reach.max() - centers @ (direction / np.linalg.norm(direction)), out=inside
        )
        width = max(width, float(np.ptp(reach)))
    shaded: Floats = np.minimum(light, 1) * (1 - HOLLOW * np.clip(inside / (0.3 * width), 0, 1))
    return shaded


def lit(faces: Polygons, table: Floats, indices: Array, camera: Camera) -> Array:
    """Packed colours, given each face's index into a table of its unlit ones."""
    levels = np.linspace(0, 1, SHADES)[None, :, None]
    colors = (
        table[:, None] * np.minimum(levels / 0.8, 1)
        + (255 - table[:, None]) * np.maximum(levels - 0.8, 0) * 1.6
    )
    shades = np.rint(brightness(faces, camera) * (SHADES - 1)).astype(np.int32)
    packed: Array = pack(colors.reshape(-1, 3))[indices.astype(np.int32) * SHADES + shades]
    return packed
