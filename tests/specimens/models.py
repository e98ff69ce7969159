import numpy as np

from fluxlab import Model, Waves
from specimens.entries import broken, correct
from support import case


@correct()
class Channel(Model):
    """Shallow water, with no word on what must stay positive."""

    variables = ("h", "q")
    g: float = 9.81

    def flux(self, u):
        h, q = u
        return q, q * q / h + self.g * h * h / 2

    def speeds(self, u):
        c = np.sqrt(self.g * abs(u[0]))
        return u[1] / u[0] - c, u[1] / u[0] + c

    def waves(self, u):
        a, b = Channel.speeds(self, u)
        return Waves(
            [a, b], [[1.0, a], [1.0, b]], np.array([[b, -1 + 0 * a], [-a, 1 + 0 * a]]) / (b - a)
        )


CHANNEL = case(Channel, {"h": "where(x < 0.5, 2, 1)", "q": 0})
correct(case=CHANNEL)(Channel)


@broken("lowest speed misses an eigenvalue")
class Downstream(Channel):
    def speeds(self, u):
        _, fastest = super().speeds(u)
        return -np.sqrt(self.g * abs(u[0])), fastest


class Still(Channel):
    def waves(self, u):
        return super().waves(u.holding([u[0], 0 * u[1]]))


# This case starts at rest, where the slip does not show.
broken("A r = speed r fails", case=CHANNEL | {"model": Still})(Still)


@broken("A r = speed r fails")
class Swapped(Channel):
    def waves(self, u):
        speeds, right, left = super().waves(u)
        return Waves(speeds, right[::-1], left[::-1])


@broken("not the inverse of the right")
class Unscaled(Channel):
    def waves(self, u):
        speeds, right, left = super().waves(u)
        return Waves(speeds, right, 2 * left)


@correct()
class RoeChannel(Channel):
    def weight(self, h):
        return np.sqrt(h)

    def roe_waves(self, left, right):
        a, b, h = self.weight(left[0]), self.weight(right[0]), (left[0] + right[0]) / 2
        velocity = (a * left[1] / left[0] + b * right[1] / right[0]) / (a + b)
        return self.waves(left.holding([h, h * velocity]))


@broken(r"misses f\(right\) - f\(left\)")
class WrongWeights(RoeChannel):
    def weight(self, h):
        return 1 / h


@broken("has 1 speeds for 2 variables")
class OneWave(Channel):
    def waves(self, u):
        return Waves(*(each[:1] for each in super().waves(u)))


@broken("complex eigenvalues")
class Suction(Channel):
    def flux(self, u):
        h, q = u
        return q, q * q / h - self.g * h * h / 2


@broken("'sources' that is never called")
class Plural(Channel):
    def sources(self, u):
        return 0.0, -u[1]


@broken("data at rest fails")
class FrictionOfNothing(Channel):
    parity = (1, -1)

    def source(self, u):
        return 0.0, -0.01 * u[1] ** 3 / abs(u[1])


@broken("declared parity")
class Even(Channel):
    parity = (1, 1)


@broken("declared linear")
class Straight(Channel):
    linear = True


@correct()
class Gas(Model):
    """Euler's equations, in which waves of 1 + 0.3 sin(x) may have no pressure."""

    variables = ("density", "momentum", "energy")

    def pressure(self, u):
        return 0.4 * (u[2] - u[1] ** 2 / (2 * u[0]))

    def flux(self, u):
        v, p = u[1] / u[0], self.pressure(u)
        return u[1], u[1] * v + p, (u[2] + p) * v

    def speeds(self, u):
        c = np.sqrt(1.4 * self.pressure(u) / u[0])
        return u[1] / u[0] - c, u[1] / u[0] + c


class Traffic(Model):
    """Lighthill and Whitham (1955). Its bounds hold for densities from 0 to 1."""

    variables = ("density",)

    def flux(self, u):
        return u * (1 - u)

    def speeds(self, u):
        return -1.0, 1.0


TRAFFIC = case(Traffic, {"density": "0.5 + 0.4*sin(2*pi*x)"})
correct(case=TRAFFIC)(Traffic)


@correct()
class Burgers(Model):
    variables = ("u",)

    def flux(self, u):
        return u * u / 2

    def speeds(self, u):
        return u[0], u[0]

    def riemann(self, left, right):
        (a,), (b,) = left, right
        return left.holding([np.where(a < b, np.clip(0.0, a, b), np.where(a + b > 0, a, b))])


@broken("not that of the entropy solution")
class NoFan(Burgers):
    def riemann(self, left, right):
        return np.where(left[0] + right[0] > 0, left, right)


@correct()
class Decay(Model):
    variables, rate = ("u",), 1.0

    def flux(self, u):
        return 2 * u

    def speeds(self, u):
        return 2.0, 2.0

    def source(self, u):
        return -u

    def exact(self, problem):
        return lambda x, t: [np.exp(-self.rate * t) * self.initial_at(problem, x - 2 * t)[0]]


@broken("runs do not converge to it")
class Lasting(Decay):
    rate = 0.5
