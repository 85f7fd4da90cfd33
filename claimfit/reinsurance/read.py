"""Reading treaties from a TOML file."""

import inspect
import os
import re
from collections.abc import Callable, Collection
from typing import Any

from claimfit.display import did_you_mean, printable
from claimfit.errors import ClaimfitError, InputError
from claimfit.reinsurance import treaties
from claimfit.reinsurance.tower import Tower
from claimfit.reinsurance.treaty import Layer, Treaty
from claimfit.toml_file import read_toml

_TEXT_KEYS = ("name", "per", "accident_types", "claim_types")
_FRACTION_KEYS = ("share", "commission", "reinstatement_rates")
_DEFAULT_LAYER = "excess_of_loss"
_LARGEST_INTEGER = 1e300  # Python's integers are unbounded, but these must become floats


def read_treaties(path: str | os.PathLike[str]) -> list[Treaty | Tower]:
    """Read a TOML file that has a ``[[treaty]]`` table for each treaty, in the order in which they apply.

    A table's ``type`` is "quota_share", "excess_of_loss", "stop_loss" or "tower", and its other keys are that class's
    arguments. A tower has a ``[[treaty.layer]]`` table for each layer, and its own keys hold for them all.

    Parameters
    ----------
    path : str or path-like
        The file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import claimfit as cf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "treaties.toml")
    ...     _ = path.write_text('[[treaty]]\\ntype = "stop_loss"\\nlimit = 150\\nretention = 550')
    ...     cf.read_treaties(path) == [cf.StopLoss(limit=150, retention=550)]
    True
    """
    document = read_toml(path, "a file of treaties", numbered="treaty")
    try:
        _refuse_unknown("key", document, ["treaty"])
        return treaties_in(document)
    except ClaimfitError as error:
        raise InputError(printable(f"{path}: {error}")) from None


def treaties_in(document: dict[str, Any]) -> list[Treaty | Tower]:
    """The treaties in the ``[[treaty]]`` tables of a parsed file."""
    tables = _tables(document, "treaty")
    return [_read_at(f"treaty {number}", _treaty, table) for number, table in enumerate(tables, 1)]


def _classes(base: type = Treaty) -> dict[str, type[Treaty]]:
    """The subclasses of ``base`` in ``treaties.py``, by their type in a file."""
    classes = [member for member in vars(treaties).values() if inspect.isclass(member) and issubclass(member, Treaty)]
    return {kind._file_type: kind for kind in classes if kind._file_type and issubclass(kind, base)}


def _argument_names(base: type = Treaty) -> list[str]:
    """The arguments that any of those classes takes."""
    names = (name for kind in _classes(base).values() for name in inspect.signature(kind).parameters)
    return list(dict.fromkeys(names))


def _tables(owner: dict[str, Any], header: str) -> list[dict[str, Any]]:
    tables = owner.get(header.rpartition(".")[2])
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"there is no [[{header}]] table. Start each with that line, in double brackets.")
    return tables


def _read_at(place: str, read: Callable[[dict[str, Any]], Any], table: dict[str, Any]) -> Any:
    """Read a table, and put its place and its name in front of any error."""
    try:
        return read(table)
    except ClaimfitError as error:
        name = f' ("{table["name"]!s:.80}")' if "name" in table else ""
        # A constructor's message opens with its class, of which a file knows nothing.
        message = re.sub(r"^[A-Z]\w+: ", "", str(error))
        raise InputError(f"{place}{name}: {message}") from None


def _refuse_unknown(noun: str, given: Collection[Any], known: Collection[str]) -> None:
    for word in given:
        if not isinstance(word, str) or word not in known:
            raise InputError(f'there is no {noun} "{word!s:.80}" here. {did_you_mean(word, known)}')


def _treaty(table: dict[str, Any]) -> Treaty | Tower:
    classes = _classes()
    types = [*classes, "tower"]
    if "type" not in table:
        # A misspelt key may be the type itself.
        _refuse_unknown("key", table, ["type", "layer", *_argument_names()])
        raise InputError(f'its type is missing. Add type = "...", with one of: {", ".join(types)}.')
    _refuse_unknown("type", [table["type"]], types)
    terms = {key: value for key, value in table.items() if key != "type"}
    return _tower(terms) if table["type"] == "tower" else _construct(classes[table["type"]], terms)


def _tower(terms: dict[str, Any]) -> Tower:
    _refuse_unknown("key", terms, ["layer", *_argument_names(Layer)])
    common = {key: value for key, value in terms.items() if key != "layer"}
    layers: list[Layer] = []
    for number, table in enumerate(_tables(terms, "treaty.layer"), 1):
        defaults = dict(common)
        if layers:
            # A layer with no retention of its own starts where the one below ends.
            defaults["retention"] = layers[-1]._layer.exhaustion
        if "name" in common:
            defaults["name"] = f"{common['name']}, layer {number}"
        layers.append(_read_at(f"layer {number}", _layer, defaults | table))
    return Tower(layers)


def _layer(table: dict[str, Any]) -> Treaty:
    classes = _classes(Layer)
    layer_type = table.pop("type", _DEFAULT_LAYER)
    _refuse_unknown("type", [layer_type], classes)
    return _construct(classes[layer_type], table)


def _construct(kind: type[Treaty], terms: dict[str, Any]) -> Treaty:
    parameters = inspect.signature(kind).parameters
    for key in terms:
        owners = [name for name, other in _classes().items() if key in inspect.signature(other).parameters]
        if owners and key not in parameters:
            raise InputError(
                f"{key} is a key of {' and '.join(owners)}, not of {kind._file_type}. Remove it, or change the type."
            )
    _refuse_unknown("key", terms, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in terms:
            remedy = "For no limit, write limit = inf." if key == "limit" else _example(key)
            raise InputError(f"{key} is missing. Add it. {remedy}")
    for key, value in terms.items():
        items = value if isinstance(value, list) else [value]
        # Exact types are compared because true and false are integers too.
        if key not in _TEXT_KEYS and any(type(item) not in (int, float) for item in items):
            raise InputError(f"{key} must be a number, with no quotes; got {value!r:.80}. {_example(key)}")
        if any(type(item) is int and abs(item) > _LARGEST_INTEGER for item in items):
            raise InputError(f"{key} is too large. Write inf for no limit.")
    return kind(**terms)


def _example(key: str) -> str:
    """How to write a key's number."""
    if key == "franchise":
        return treaties.FRANCHISE_EXAMPLE
    if key in _FRACTION_KEYS:
        return f"For 25%, write {key} = 0.25."
    return f"Write it in digits, as in {key} = {2 if key == 'reinstatements' else '1_500_000'}."
