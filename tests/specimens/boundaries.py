import numpy as np

from fluxlab import BoundaryCondition
from specimens.entries import broken, correct


class Passive(BoundaryCondition):
    passive = True


class Joined(Passive):
    periodic = True


ANY, PASSIVE, JOINED = ((base, "ghosts") for base in (BoundaryCondition, Passive, Joined))


@correct(*PASSIVE)
def mirror(end, u, t, dt):
    return np.array(end.problem.model.parity)[:, None, None] * u[..., : end.width]


@correct(*PASSIVE)
def held_at_zero(end, u, t, dt):
    return -u[..., : end.width]


@correct(*PASSIVE)
def straight_on(end, u, t, dt):
    return u[..., :1] + np.arange(1, end.width + 1) * (u[..., :1] - u[..., 1:2])


@correct(*ANY)
def breathing(end, u, t, dt):
    return u[..., :1] * (1 + 0.1 * np.sin(t))


broken("not one linear function", *PASSIVE)(breathing)


@broken("disturbs a state of rest", *PASSIVE)
def mirror_of_the_wrong_variable(end, u, t, dt):
    return -mirror(end, u, t, dt)


@broken("of shape", *ANY)
def two_ghosts(end, u, t, dt):
    return u[..., :2]


@broken("on flat data", *ANY)
def geometric(end, u, t, dt):
    first, second = u[..., :1] - u[..., 1:2], u[..., 1:2] - u[..., 2:3]
    return u[..., :1] + first * np.clip(first / second, 0, 1)


@broken("read-only", *ANY)
def mirror_in_place(end, u, t, dt):
    ghosts = u[..., : end.width]
    ghosts[1] *= -1
    return ghosts


@broken("not the far end's", *JOINED)
def ring_back_to_front(end, u, t, dt):
    return u[..., -end.width :]
