from fluxlab import Reconstruction, Value, Window, register


@register("constant")
class Constant(Reconstruction):
    """The cell average itself, on both faces."""

    order = 1
    radius = 0
    symmetric = True

    def expansions(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        return [u[0]], [u[0]]
