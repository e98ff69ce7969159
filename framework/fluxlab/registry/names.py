"""Looking components and shipped cases up by name."""

from pathlib import Path

from fluxlab.interfaces.component import Component
from fluxlab.interfaces.errors import InputError, canonical, choose, unknown
from fluxlab.registry.plugins import offered, owner

#: The kinds that the core knows, in the order in which they are listed. Plugins may add more.
KINDS = ("scheme", "model", "reconstruction", "flux", "stepper", "boundary", "limiter")


def components(kind: str | None = None) -> list[type[Component]]:
    """The registered components of one kind, or of all, in order of name."""
    everything = dict.fromkeys(offered("fluxlab_components"))
    return sorted((c for c in everything if kind in (None, c.kind)), key=lambda c: c.name)


def kinds() -> list[str]:
    return [*KINDS, *sorted({each.kind for each in components()} - set(KINDS))]


def find(kind: str, name: str) -> type[Component]:
    """The component of this kind and name. The name may be written `KIND/NAME`."""
    wanted = canonical(name).removeprefix(f"{kind}/")
    candidates = components(kind)
    matches = [each for each in candidates if canonical(each.name) == wanted]
    if not matches:
        others = [each.kind for each in components() if canonical(each.name) == wanted]
        error = unknown(kind, name, (each.name for each in candidates))
        raise InputError(f"{error}. '{name}' is a {others[0]}" if others else str(error))
    if len(matches) > 1:
        owners = " and ".join(f"{owner(each)} ({each.__name__})" for each in matches)
        raise InputError(f"the {kind} name '{name}' is claimed by {owners}; rename or remove one")
    return matches[0]


def find_any(name: str) -> list[type[Component]]:
    """The components called `name` in any kind, or the one that `KIND/NAME` picks."""
    kind, slash, rest = name.partition("/")
    if slash:
        return [find(choose("kind", kind, kinds()), rest)]
    having = {each.kind for each in components() if canonical(each.name) == canonical(name)}
    return [find(kind, name) for kind in kinds() if kind in having]


def cases() -> dict[str, Path]:
    """The shipped case files, by name."""
    found: dict[str, Path] = {}
    for path in offered("fluxlab_cases"):
        # A later plugin's case of the same name is told apart by its package's folder.
        found[f"{path.parents[1].name}.{path.stem}" if path.stem in found else path.stem] = path
    return dict(sorted(found.items()))
