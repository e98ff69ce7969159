"""Redraw the gallery from the commands on its page: `python docs/gallery/draw.py [NAME...]`."""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
SIZE, MAX_BYTES = (640, 480), 25_000


def commands() -> dict[str, list[str]]:
    """The words after `fluxlab`, by the name of the picture that they draw."""
    page = HERE.with_suffix(".md").read_text(encoding="utf-8")
    lines = map(shlex.split, re.findall(r"`fluxlab ([^`]* --plot \S+\.png)`", page))
    return {Path(words[-1]).stem: words for words in lines}


def shrink(source: Path, target: Path) -> None:
    with Image.open(source) as large:
        picture = large.convert("RGB")
    picture.thumbnail(SIZE, Image.Resampling.LANCZOS)
    for quality in range(90, 0, -10):
        picture.save(target, quality=quality, method=6)
        if target.stat().st_size < MAX_BYTES:
            return


if __name__ == "__main__":
    for name in sys.argv[1:] or commands():
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [sys.executable, "-m", "fluxlab", *commands()[name]], cwd=folder, check=True
            )
            shrink(Path(folder, f"{name}.png"), HERE / f"{name}.webp")
