"""The approximate Riemann solvers HLL and HLLC."""

import numpy as np

from fluxlab import FluxScheme, InputError, Model, State, Value, Vector, register
from fluxlab_plugins.models.euler import VACUUM, Euler


@register("hll")
class Hll(FluxScheme):
    """One state between the slowest and the fastest wave (Harten, Lax and van Leer 1983)."""

    symmetric = True

    def flux(self, model: Model, left: State, right: State) -> Value:
        slowest, fastest = model.fan(left, right)
        a, b = np.minimum(slowest, 0.0), np.maximum(fastest, 0.0)
        f_left, f_right = model.flux(left), model.flux(right)
        # Where both wave speeds are 0, the quotient is 0 / 0, so take the mean of the two fluxes.
        share = np.where(b > a, a / (a - b), 0.5)
        return f_left + share * (f_right - f_left - b * (right - left))


@register("hllc")
class Hllc(FluxScheme):
    """HLL with the contact wave restored, for a gas (Toro, Spruce and Speares 1994)."""

    symmetric = True

    def adapt(self, model: Model) -> FluxScheme:
        if not isinstance(model, Euler):
            raise InputError(f"{self.title()} is for the model 'euler'; use 'hll' or 'upwind'")
        return self

    def flux(self, model: Model, left: State, right: State) -> Value:
        assert isinstance(model, Euler)
        (rho_l, u_l, *v, p_l), (rho_r, u_r, *_, p_r) = model.primitive(left), model.primitive(right)
        s_l, s_r = model.fan(left, right)
        m_l, m_r = rho_l * (s_l - u_l), rho_r * (s_r - u_r)
        contact = (p_r - p_l + m_l * u_l - m_r * u_r) / (m_l - m_r - VACUUM)
        pressure = p_l + m_l * (contact - u_l)

        def upwind(on_left: Value, on_right: Value) -> Value:
            return np.where(contact >= 0, on_left, on_right)

        u, f = upwind(left, right), upwind(model.flux(left), model.flux(right))
        s = upwind(s_l, s_r)
        d = Vector([0.0, 1.0, *(0.0 for _ in v), contact])
        star = (contact * (s * u - f) + s * pressure * d) / (s - contact)
        return np.where(s * upwind(1.0, -1.0) >= 0, f, star)
