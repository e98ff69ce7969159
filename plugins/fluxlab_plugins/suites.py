"""The suites of `fluxlab score`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from fluxlab import Suite, Trial, register


def _built_in(*specs: str) -> tuple[str, ...]:
    return tuple(f"builtin/{spec}" for spec in specs)


def _trial(case: str, cells: int, about: str, **more: Any) -> Trial:
    # The case is given by its path, since a user's own case may have the same name.
    return Trial(Path(__file__).with_name("cases") / f"{case}.toml", cells, about=about, **more)


def _gas(case: str, cells: int, about: str, **more: Any) -> Trial:
    """A trial of gas dynamics, reconstructed in characteristic variables as in the papers."""
    return _trial(case, cells, about, options={"characteristic": True}, **more)


def _carried(shape: str, periods: int, cells: int, about: str, cfl: float = 0.5) -> Trial:
    """A trial that advects the profile `shape` around a periodic domain `periods` times."""
    keys = {"initial.u": shape, "grid.sampling": None, "time.end": 2 * periods, "time.cfl": cfl}
    return _trial("advection", cells, about, set=keys)


def _smoothed(bump: str, centre: float) -> str:
    """An expression in x for the `bump`, which is written in the distance z from its `centre`.

    The bump is averaged over three slightly shifted centres, with the weights of Simpson's rule.
    """
    left, middle, right = (bump.replace("z", f"(x - ({centre + d:g}))") for d in (-0.005, 0, 0.005))
    return f"({left} + 4*{middle} + {right})/6"


#: The initial data of Jiang and Shu (1996): a Gaussian, a square, a triangle and half an ellipse.
SHAPES = " + ".join(
    f"where(abs(x - ({centre})) <= 0.1, {shape}, 0)"
    for centre, shape in {
        -0.7: _smoothed("2^(-(z/0.03)^2)", -0.7),
        -0.3: "1",
        0.1: "1 - 10*abs(x - 0.1)",
        0.5: _smoothed("sqrt(max(1 - 100*z^2, 0))", 0.5),
    }.items()
)


@register("default")
class Default(Suite):
    """The standard cases of one dimension, and a cable, a river and kinks."""

    rivals = _built_in("muscl", "weno-z", "mp5", "weno-kontos", "ader-weno:order=5")
    cases: ClassVar[Mapping[str, Any]] = {
        "sine": _carried("sin(pi*x)", 1, 160, "Order on a smooth wave"),
        "critical-point": _carried(
            "sin(pi*x - sin(pi*x)/pi)",
            1,
            160,
            "Order in space at a critical point, with short steps (Henrick et al. 2005)",
            cfl=0.05,
        ),
        "mixed-shapes": _carried(SHAPES, 4, 400, "Four shapes, carried far (Jiang and Shu 1996)"),
        "sod": _gas("sod", 400, "A shock, a contact and a fan (Sod 1978)"),
        "lax": _gas("lax", 400, "A strong contact (Lax 1954)"),
        "shu-osher": _gas("shu-osher", 400, "A shock among waves (Shu and Osher 1989)"),
        "near-vacuum": _gas("toro-2", 400, "Two fans that nearly leave a vacuum (Toro 2009)"),
        "cubic-flux": _trial("cubic-flux", 400, "A flux that is not convex"),
        "dry-bed": _trial("dam-break-dry", 400, "A dam break onto a dry bed (Ritter 1892)"),
        "cable": _trial(
            "cable",
            160,
            "Two coupled spans, lifted and released (Kaisara 2008)",
            set={"time.end": 2.0, "time.dt": None, "time.cfl": 0.5},
        ),
        # The run ends before the flood steepens into a bore. After that, the error would mostly
        # measure where the bore happens to lie within its cell.
        "river": _trial("river", 400, "A flood that enters and steepens", set={"time.end": 8500.0}),
        "kink": _trial("kink", 320, "A kink under a convex Hamiltonian (Osher and Shu 1991)"),
        "kink-nonconvex": _trial("kink-nonconvex", 320, "A kink that splits (Osher and Shu 1991)"),
    }


@register("2d")
class Plane(Suite):
    """The standard cases of two dimensions, on coarse grids."""

    rivals = _built_in("muscl", "weno-z", "weno-fd")
    cases: ClassVar[Mapping[str, Any]] = {
        "vortex": _trial("vortex", 128, "Order on a smooth vortex (Shu 1998)"),
        "zalesak": _trial("zalesak", 80, "A slotted disc, turned once (Zalesak 1979)"),
        "kpp": _trial(
            "kpp",
            64,
            "A flux that is not convex (Kurganov, Petrova and Popov 2007)",
            # The reference is a diffusive scheme, since a compressive one may converge to a
            # solution that violates the entropy condition.
            reference="builtin/weno-js+builtin/rusanov+builtin/ssprk3",
        ),
        "four-quadrants": _gas(
            "four-quadrants", 48, "Four shocks that meet (Lax and Liu 1998)", set={"time.end": 0.5}
        ),
        "double-mach": _gas("double-mach", 80, "Mach reflection (Woodward and Colella 1984)"),
        "bowl": _trial("thacker-bowl", 96, "Water that wets and dries a bowl (Thacker 1981)"),
    }
