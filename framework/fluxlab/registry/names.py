"""Looking components and shipped cases up by name."""

from pathlib import Path

from fluxlab.basics.errors import InputError, canonical, choose, unknown, warn
from fluxlab.inspection.origin import is_built_in, is_users
from fluxlab.interfaces.component import Component
from fluxlab.registry.plugins import offered, owner

#: The kinds that the core knows, in the order in which they are listed. Plugins may add more.
KINDS = ("scheme", "model", "reconstruction", "flux", "stepper", "boundary", "limiter")
#: A prefix to a name, which picks the built-in component even if a user's plugin has that name.
BUILT_IN = "builtin/"


def components(kind: str | None = None) -> list[type[Component]]:
    """The registered components of one kind, or of all, in order of name."""
    everything = dict.fromkeys(each for each, _ in offered("fluxlab_components"))
    return sorted((c for c in everything if kind in (None, c.kind)), key=lambda c: c.name)


def kinds() -> list[str]:
    return [*KINDS, *sorted({each.kind for each in components()} - set(KINDS))]


def claimants(kind: str, name: str) -> list[type[Component]]:
    """The components that a name may mean. A user's plugin goes before a built-in."""
    wanted = canonical(name).removeprefix(f"{kind}/")
    bare = wanted.removeprefix(BUILT_IN)
    named = [each for each in components(kind) if canonical(each.name) == bare]
    users, built_in = [c for c in named if is_users(c)], [c for c in named if not is_users(c)]
    return built_in if wanted.startswith(BUILT_IN) else users or built_in


def spelling(cls: type[Component]) -> str:
    """The name that finds this component, with `BUILT_IN` before it if a user's plugin hides it."""
    name = cls.label()
    is_hidden = not is_users(cls) and any(map(is_users, claimants(cls.kind, name)))
    return BUILT_IN * is_hidden + name


def find(kind: str, name: str) -> type[Component]:
    """The component of this kind and name. The name may be written `KIND/NAME`."""
    matches = claimants(kind, name)
    if not matches:
        others = [each for each in kinds() if claimants(each, name)]
        error = unknown(kind, name, (each.name for each in components(kind)))
        if kind == "scheme" and "reconstruction" in others:
            raise InputError(
                f"'{name}' is a reconstruction, and a scheme has a flux and a stepper too; "
                f"write '{name}+upwind+ssprk3'"
            )
        raise InputError(f"{error}. '{name}' is a {others[0]}" if others else str(error))
    if len(matches) > 1:
        owners = " and ".join(f"{owner(each)} ({each.__name__})" for each in matches)
        raise InputError(f"the {kind} name '{name}' is claimed by {owners}; rename or remove one")
    (found,) = matches
    if is_users(found) and claimants(kind, other := BUILT_IN + found.name):
        _say_who_won(found.title(), owner(found), other)
    return found


def find_any(name: str) -> list[type[Component]]:
    """The components called `name` in any kind, or the one that `KIND/NAME` picks."""
    kind, slash, rest = name.partition("/")
    if slash and kind + slash != BUILT_IN:
        return [find(choose("kind", kind, kinds()), rest)]
    return [find(kind, name) for kind in kinds() if claimants(kind, name)]


def cases() -> dict[str, Path]:
    """The case files that plugins ship, by name.

    Of two with one name, a user's keeps it, and the built-in one is prefixed with its package.
    """
    found: dict[str, Path] = {}
    for path, _ in sorted(offered("fluxlab_cases"), key=lambda offer: is_built_in(offer[1])):
        found[_qualified(path) if path.stem in found else path.stem] = path
    return dict(sorted(found.items()))


def find_case(name: str) -> Path:
    shipped = cases()
    qualified = {_qualified(path): path for path in shipped.values()}
    if name in qualified:
        return qualified[name]
    path = shipped[name := choose("case", name, shipped)]
    for other in (key for key, each in shipped.items() if each.stem == name and key != name):
        if is_built_in(other):
            _say_who_won(f"case '{name}'", str(path), other)
    return path


def _qualified(case: Path) -> str:
    """The case's name after that of its package's folder, which tells cases of one name apart."""
    return f"{case.parents[1].name}.{case.stem}"


def _say_who_won(title: str, source: str, built_in: str) -> None:
    warn(f"{title} is that of {source}, in place of the built-in one, which is '{built_in}'")
