"""The part of `Model` that names its variables, and gives its terms other than the flux."""

from typing import Any, ClassVar, Literal

import attrs

from fluxlab.basics.values import State, Vector
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.equation import equation_of, source_terms


@attrs.frozen(slots=False, kw_only=True)
class Terms(Component):
    #: The names of the conserved variables. A property may stand for any attribute of a model.
    variables: ClassVar[tuple[str, ...]]
    #: Whether the source is stiff, so that an implicit-explicit stepper solves for it. Under any
    #: implicit or implicit-explicit stepper, a stiff source does not bound the step.
    has_stiff_source: ClassVar[bool] = False

    def source(self, u: State) -> Any:
        """s(u), one value per variable. Callers get it as a `Vector`."""
        return Vector(0.0 for _ in u)

    @property
    def has_source(self) -> bool:
        """Override this to spare the work where the options make the source vanish."""
        return self.gives("source")

    def flux_by_diffusion(self, u: State, u_x: Vector) -> Any:
        """What diffusion adds to the flux, as -nu u_x; or None where the options make it vanish."""
        return None

    def flux_by_dispersion(self, u: State, u_x: Vector, u_xx: Vector) -> Any:
        """What dispersion adds to the flux, as u_xx for the term u_xxx; or None if it vanishes.

        It must be linear in u_xx.
        """
        return None

    def nonconservative_transport(self, u: State, u_x: Vector) -> Any:
        """The product B(u) u_x in u_t + f(u)_x + B(u) u_x = s; or None if it vanishes.

        The model's speeds and waves must then be those of f' + B. Across a jump the product is
        integrated along the straight path.
        """
        return None

    def has_term(
        self, term: Literal["source", "[source]", "diffusion", "dispersion", "nonconservative"]
    ) -> bool:
        """Whether the equation has this term in this run.

        "source" counts both the model's own source and the case's, and "[source]" only the case's.
        """
        equation = equation_of(self)
        return {
            "source": bool(source_terms(self)),
            "[source]": equation.added is not None,
            "diffusion": equation.has_diffusion,
            "dispersion": equation.has_dispersion,
            "nonconservative": equation.has_product,
        }[term]
