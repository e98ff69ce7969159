"""Writing a small package for a new component."""

import re
from importlib import resources
from pathlib import Path
from string import Template

from fluxlab.basics.errors import InputError, canonical, choose
from fluxlab.registry import names

#: For each kind of component, the text in the template case whose quoted name is replaced by that
#: of the plugin.
KINDS = {
    "model": 'name = "advection"',
    "reconstruction": 'reconstruction = "weno-z"',
    "flux": 'flux = "upwind"',
    "boundary": '"periodic"',
    "stepper": 'stepper = "ssprk3"',
}


def new_plugin(kind: str, name: str, parent: str | Path = ".") -> Path:
    """Write the folder `name`: a package with a working component, a case and tests."""
    kind, folder = choose("kind", kind, KINDS), Path(parent) / name
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name) or len(name) > 60:
        raise InputError(f"'{name[:60]}' cannot name a package; use letters, digits and hyphens")
    taken = [each.name for each in names.components(kind)] + [*names.cases(), "plugins"]
    if canonical(name) in map(canonical, taken):
        raise InputError(f"a {kind} or a case is already called '{name}'; choose another name")
    if folder.exists():
        raise InputError(f"{folder} exists already; choose another name, or move it away")
    words = canonical(name).split("-")
    module = "_".join(["fluxlab", *words])
    fields = {"name": name, "kind": kind, "module": module}
    fields["Class"] = "".join(word.capitalize() for word in [*words, kind])

    def filled(template: str, **more: str) -> str:
        file = resources.files(__package__).joinpath("templates", f"{template}.txt")
        text = file.read_text("utf-8")
        return Template(text).substitute(fields, **more)

    line = KINDS[kind]
    files = {
        "pyproject.toml": filled("pyproject"),
        "README.md": filled("readme"),
        f"{module}/__init__.py": filled("package", component=filled(kind)),
        f"{module}/cases/{name}.toml": filled("case").replace(
            line, re.sub('".*"', f'"{name}"', line)
        ),
        f"tests/test_{'_'.join(words)}.py": filled("test"),
    }
    for relative, text in files.items():
        try:
            (folder / relative).parent.mkdir(parents=True, exist_ok=True)
            (folder / relative).write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write {folder / relative}: {error.strerror}") from None
    return folder
