"""What many tests need: running the command, and comparing figures and pictures."""

import json
import resource
import subprocess
import sys
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import lsys
from lsys.cli import app

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "lsys"]


def run(*arguments, code=0, stdin=None):
    result = CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def run_json(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def run_capped(*arguments, seconds=60, memory=4 << 30, file_size=resource.RLIM_INFINITY):
    """In a process of its own, which the system stops at the given processor time and memory."""

    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_size, file_size))

    command = [*COMMAND, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    assert "Traceback" not in result.stderr, result.stderr
    return result


def written(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def lsystem(body, **options):
    return lsys.parse(f"lsystem t {{\n{body}\n}}", **options)


def construction(body, **options):
    return lsys.parse(f"construction t {{\n{body}\n}}", **options)


def ifs(body, **options):
    return lsys.parse(f"ifs t {{\n{body}\n}}", **options)


def error_of(text, **options):
    """The message that drawing some text ends in."""
    with pytest.raises(lsys.LsysError) as caught:
        lsys.parse(text, **options).save("never.png", dimension=False)
    return str(caught.value)


def pixels(path):
    return np.asarray(Image.open(path).convert("RGB")).astype(int)


def picture(fractal, **options):
    return pixels(fractal.save("picture.png", dimension=False, **options))


def drawn_by_cairo(path):
    import cairosvg

    return pixels(BytesIO(cairosvg.svg2png(bytestring=Path(path).read_bytes())))


def difference(a, b):
    """The mean difference from 0 to 255, and the share of pixels that are clearly unlike."""
    gap = abs(a - b).max(axis=2)
    return gap.mean(), (gap > 100).mean()
