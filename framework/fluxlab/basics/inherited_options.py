"""Making a class's annotated attributes its options, wherever among its bases they stand."""

import inspect
from collections.abc import Iterable
from typing import Any, TypeVar

import attrs

C = TypeVar("C")
_Field = type(attrs.field())


def with_options(cls: type[C]) -> type[C]:
    """The class as a frozen attrs class, if it is not one yet. Its bases are left as they are."""
    if "__attrs_attrs__" in vars(cls):
        return cls
    own, inherited = inspect.get_annotations(cls), _inherited_options(cls)
    for name, default in inherited.items():
        setattr(cls, name, default)
    # attrs finds the fields by these. Their types are later read where they were written.
    cls.__annotations__ = dict.fromkeys(inherited) | own
    cls = attrs.frozen(cls, slots=False, kw_only=True)
    cls.__annotations__ = own
    return cls


def accept_options(cls: type[Any], names: Iterable[str]) -> None:
    """Give a plain class its options, if it has no `__init__` that could take these."""
    owner = next(base for base in cls.__mro__ if "__init__" in vars(base))
    known = inspect.signature(cls.__init__).parameters
    if "__attrs_attrs__" in vars(owner) and not set(names) <= set(known):
        attributes = dir(cls)
        # Instances made before now read their defaults from the class.
        for field in attrs.fields(with_options(cls)):
            if field.name in attributes and field.default is not attrs.NOTHING:
                setattr(cls, field.name, field.default)


def yield_claimed_keys(cls: type) -> None:
    """A subclass's own option wins its key from an inherited one, which keeps its default.

    So a released class gains an option safely, as `_own_name = option(key="name")`.
    """
    own = inspect.get_annotations(cls)
    declared = [each for base in cls.__mro__ for each in _keys(base).items()]
    for field in getattr(cls, "__attrs_attrs__", ()):
        is_optional = field.init and field.default is not attrs.NOTHING
        is_claimed = any(key == field.alias and name != field.name for name, key in declared)
        if is_optional and is_claimed and field.name not in own:
            cls.__annotations__ = own = own | {field.name: Any}
            closed = attrs.field(default=field.default, init=False, alias=field.name)
            setattr(cls, field.name, closed)


def _keys(cls: type) -> dict[str, str]:
    """The key of each option that this class itself declares, whether attrs has read it or not."""
    if fields := vars(cls).get("__attrs_attrs__"):
        return {each.name: each.alias for each in fields if each.init and not each.inherited}
    return {
        name: getattr(vars(cls).get(name), "alias", None) or name
        for name, annotation in inspect.get_annotations(cls).items()
        if "ClassVar" not in str(annotation)
    }


def _inherited_options(cls: type) -> dict[str, Any]:
    """The options that attrs would miss: those of plain bases, and new defaults for old options."""
    annotated: dict[str, bool] = {}
    defaults: dict[str, Any] = {}
    fields: dict[str, attrs.Attribute[Any]] = {}
    for base in reversed(cls.__mro__):
        for name, annotation in inspect.get_annotations(base).items():
            annotated[name] = annotated.get(name, True) and "ClassVar" not in str(annotation)
        defaults |= vars(base)
        for field in vars(base).get("__attrs_attrs__", ()):
            if not field.inherited:
                fields[field.name] = field
                defaults.pop(field.name, None)
    found = {}
    for name in (name for name, is_option in annotated.items() if is_option):
        if name in inspect.get_annotations(cls) or name.startswith("_"):
            continue
        if name in defaults and _is_writable(defaults[name]):
            found[name] = _with_default(fields.get(name), defaults[name])
        elif not (name in defaults or name in fields or _is_set_later(cls, name)):
            found[name] = attrs.field()
    return found


def _is_writable(value: Any) -> bool:
    """Whether a case file can hold it. Anything else, such as an array, stays an attribute."""
    is_component = attrs.has(type(value)) and hasattr(value, "kind")
    return is_component or isinstance(value, (int, float, str, tuple, type(None), _Field))


def _with_default(field: "attrs.Attribute[Any] | None", default: Any) -> Any:
    if field is None or isinstance(default, _Field):
        return default
    kept = ("alias", "converter", "init", "metadata", "validator")
    return attrs.field(default=default, **{key: getattr(field, key) for key in kept})


def _is_set_later(cls: type, name: str) -> bool:
    setters = (vars(base).get("__attrs_post_init__") for base in cls.__mro__)
    return any(name in each.__code__.co_consts for each in setters if inspect.isfunction(each))
