import fluxlab

DECAY = 0.5


@fluxlab.register("fading")
class Fading(fluxlab.Model):
    variables, vectors = ("u",), ()

    def flux(self, u):
        return u

    def source(self, u):
        return -DECAY * u

    def speeds(self, u):
        return 1.0, 1.0
