"""A scheme's order of accuracy and stability limit, with notes on how they were found."""

import functools
import math

import attrs

from fluxlab.analysis import linearisation
from fluxlab.analysis.model_problems import Donor, Transport
from fluxlab.analysis.modified_equation import ModifiedEquation, modified_equation, truncation_error
from fluxlab.analysis.response import Response
from fluxlab.analysis.von_neumann import Stability, cfl_limit
from fluxlab.discretisation.choice import Centred


@attrs.frozen(slots=False)
class Verdict:
    """The conclusions about one scheme.

    The stability limit is found on the response's own model. The order and the modified equation
    are found on advection, provided that the flux holds there.
    """

    response: Response

    @property
    def _is_transport(self) -> bool:
        return type(self.response.model) is Transport

    @functools.cached_property
    def _transport(self) -> Response | None:
        """The scheme's response on advection, or None if its flux is not consistent there."""
        if self._is_transport:
            return self.response
        scheme = self.response.scheme
        return (
            Response.to_transport(scheme)
            if linearisation.is_consistent_on_advection(scheme)
            else None
        )

    @functools.cached_property
    def _transport_form(self) -> Response | None:
        return self._transport and linearisation.linear_form(self._transport)

    @functools.cached_property
    def is_linear(self) -> bool:
        return bool(self._transport and self._transport.is_linear())

    @functools.cached_property
    def form(self) -> Response | None:
        """The linear form on the response's own model, or None if the scheme has none."""
        if self._is_transport:
            return self._transport_form
        # The scheme's flux may fail on advection, whereas a reconstruction is the same on every
        # model. So the reconstruction and the stepper are tested with the upwind flux.
        scheme = self.response.scheme
        plain = attrs.evolve(scheme, flux=Donor())
        return linearisation.linearised(self.response) if Stability(plain).has_linear_form else None

    @functools.cached_property
    def limit(self) -> float | None:
        if self.form is None:
            return None
        if not self._is_transport:
            return cfl_limit([self.form])
        stability = Stability(self.response.scheme)
        return stability.limit if stability.has_linear_form else None

    @functools.cached_property
    def _equation(self) -> ModifiedEquation | None:
        return modified_equation(self._transport_form) if self._transport_form else None

    @property
    def _promised(self) -> int:
        """The order of accuracy that the modified equation shows, or else the declared order."""
        return self._equation.order if self._equation else self.response.scheme.order

    @functools.cached_property
    def order(self) -> int:
        """The promised order, or the measured one if real steps fall clearly short of it."""
        if self.is_linear and self._equation:
            return self._promised
        measured = (
            linearisation.real_order(self._transport)
            if self._transport
            else self._order_on_its_model()
        )
        if not measured < self._promised - max(0.5, 0.15 * self._promised):
            return self._promised
        return round(max(measured, 0.0))

    def _order_on_its_model(self) -> float:
        """The order measured on small waves of the response's own model.

        Without a linear form only consistency can be tested: the result is then infinite for a
        consistent flux, and 0 otherwise.
        """
        if self.form:
            return linearisation.linearised_order(self.form)
        scheme = attrs.evolve(self.response.scheme, reconstruction=Centred())
        return (
            math.inf
            if linearisation.linearised_order(attrs.evolve(self.response, scheme=scheme)) > 0.5
            else 0
        )

    @property
    def loses_order(self) -> bool:
        return self.order < self._promised

    @property
    def equation(self) -> ModifiedEquation | None:
        return None if self.loses_order else self._equation

    def truncation_error(self) -> str | None:
        form = self._transport_form
        return truncation_error(form, self.order) if form and self.equation else None

    def lax(self) -> str | None:
        """The conclusion of Lax's equivalence theorem in words; None for a nonlinear scheme."""
        if not self.is_linear or self.limit is None:
            return None
        consistent = self.order > 0
        if consistent and self.limit:
            bound = f"up to a CFL number of {self.limit:.4g}"
            bound = "at every CFL number" if math.isinf(self.limit) else bound
            return f"consistent, and stable {bound}, hence convergent"
        faults = ["not consistent"] * (not consistent)
        faults += ["unstable at every CFL number"] * (not self.limit)
        return f"{'consistent, but ' * consistent}{' and '.join(faults)}, hence not convergent"

    def notes(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        notes = []
        if self._transport and (reason := self._transport.substitution):
            what = "all these figures" if self._is_transport else "the order and modified equation"
            advice = "; give --case for its own" * self._is_transport
            notes.append(f"{reason}, so {what} are those of the upwind flux{advice}")
        if not self._transport:
            how = "measured on small waves" if self.form else "the declared one, if consistent"
            notes.append(f"its flux does not hold for advection, so the order is {how}")
        if self.loses_order:
            source = "of its linear weights" if self._equation else "that is declared"
            notes.append(f"real steps have order {self.order}, not the {self._promised} {source}")
        if self.response.scheme.stepper_form.estimates:
            notes.append(
                "that is at fixed steps; given a CFL number, its tolerance may shorten them"
            )
        if self.response.diffusive_speed:
            is_waves = self.response.speed == self.response.fastest
            notes.append(
                f"CFL numbers are {'u dt / dx' if is_waves else 'D dt / dx^2 + Omega dt / dx^3'}, "
                "and the limit is with diffusion and dispersion; the order and the equations are "
                "those of advection alone"
            )
        if self.order == 0 and self._is_transport:
            notes.append("that is on advection; a flux written for another law needs --case")
        return notes
