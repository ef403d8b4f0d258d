"""A deep zoom by fractalshades, at 1920x1080: python shades.py VIEW.json, in its environment."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from fractalshades import Fractal_plotter, postproc, settings
from fractalshades.colors import cmap_register, layers
from fractalshades.models import Perturbation_mandelbrot


def draw(x: str, y: str, span: str, steps: int, folder: str) -> None:
    fractal = Perturbation_mandelbrot(folder)
    fractal.zoom(precision=len(x) + 10, x=x, y=y, dx=span, nx=1920, xy_ratio=16 / 9, theta_deg=0.0)
    fractal.calc_std_div(
        calc_name="deep",
        subset=None,
        max_iter=steps,
        M_divergence=1e3,
        epsilon_stationnary=1e-3,
        BLA_eps=1e-6,
        interior_detect=False,
        calc_dzndc=False,
    )
    fields = postproc.Postproc_batch(fractal, "deep")
    fields.add_postproc("smooth", postproc.Continuous_iter_pp())
    plotter = Fractal_plotter(fields)
    plotter.add_layer(
        layers.Color_layer(
            "smooth", func="np.log(x)", colormap=cmap_register["classic"], probes_z=[0, 1]
        )
    )
    plotter.plot()


if __name__ == "__main__":
    settings.verbosity = 0
    with TemporaryDirectory() as scratch:  # a new one, since it reuses any results that it finds
        x, y, span, steps = json.loads(Path(sys.argv[1]).read_text())
        draw(x, y, span, steps, scratch)
