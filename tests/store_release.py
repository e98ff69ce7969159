"""Write the files of the present format into `stored/`. Run it once, to make a release."""

import contextlib
from pathlib import Path
from unittest import mock

import fluxlab
import public_names
from fluxlab.commands.sweep.journal import Journal
from fluxlab.output.results.result import FORMAT_VERSION

STORED = Path(__file__).with_name("stored")
#: By the start of its files' names: a case, the key that is swept, its values, and other keys.
SWEEPS = {
    "": ("sod", "grid.cells", [10, 20], {"time.end": 0.05}),
    "line-": ("galloping", "model.damping", [0.01, 0.02], {"time.end": 0.1, "time.outputs": 2}),
}


def stored(name):
    path = STORED / name.format(FORMAT_VERSION)
    path.unlink(missing_ok=True)
    return path


def interrupt(frame):
    if frame.step and frame.time > 0.03:
        raise KeyboardInterrupt


def main():
    for start in ("", "plane-"):
        case = STORED / f"{start}case-{FORMAT_VERSION}.toml"
        fluxlab.run(case, engine="numpy", output=stored(start + "run-{}.nc"))
        with contextlib.suppress(KeyboardInterrupt):
            output = stored(start + "incomplete-{}.nc")
            fluxlab.run(case, engine="numpy", output=output, callback=interrupt)
    for start, (case, key, values, settings) in SWEEPS.items():
        output = stored(start + "interrupted-{}.nc.members").with_suffix("")
        with mock.patch.object(Journal, "remove"):
            fluxlab.sweep(case, {key: values[:1]}, set=settings, engine="numpy", output=output)
        output.unlink()
    vary = {"model.manning": [0.03, 0.05, -1.0]}
    fluxlab.sweep(STORED / "case-1.toml", vary, output=stored("sweep-{}.nc"), jobs=1)
    public_names.write(stored("names-{}.txt"))


if __name__ == "__main__":
    main()
