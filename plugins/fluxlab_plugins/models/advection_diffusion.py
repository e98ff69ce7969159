from fluxlab import Pair, Problem, State, Value, Vector, option, register
from fluxlab_plugins.models.exact import dispersive, viscous
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.linear_system import LinearSystem


@register("advection-diffusion")
class AdvectionDiffusion(LinearSystem):
    """u_t + speed u_x + dispersion u_xxx = diffusion u_xx, with its exact solution.

    Guinot (2008), appendix B. With speed 0 it is the heat equation, and a wall insulates.
    """

    variables = ("u",)
    vectors = ()
    defaults = {
        "grid": {"domain": [0.0, 1.0]},
        "boundary": "periodic",
        "scheme": "weno-z",
    }
    example = {"diffusion": 0.01}

    speed: float = option(
        "Positive to the right. In two dimensions, [along x, along y].", default=1.0, per_axis=True
    )
    diffusion: float = option("The coefficient of u_xx.", default=0.0, at_least=0)
    dispersion: float = option("The coefficient of u_xxx.", default=0.0)

    @property
    def parity(self) -> tuple[int, ...] | None:  # type: ignore[override]
        is_still = self.speed in (0.0, Pair(0.0, 0.0))
        return (1,) if is_still and not self.dispersion else None

    def flux(self, u: State) -> State:
        return self.speed * u

    def flux_by_diffusion(self, u: State, u_x: Vector) -> Vector | None:
        return -self.diffusion * u_x if self.diffusion else None

    def flux_by_dispersion(self, u: State, u_x: Vector, u_xx: Vector) -> Vector | None:
        return self.dispersion * u_xx if self.dispersion else None

    def speeds(self, u: State) -> tuple[Value, Value]:
        return self.speed, self.speed

    def exact(self, problem: Problem) -> Solution | None:
        if self.dispersion:
            return dispersive.fourier(problem, self.speed, self.diffusion, self.dispersion)
        if self.diffusion:
            return viscous.heat_kernel(problem, self.speed, self.diffusion)
        return super().exact(problem)
