"""Reading treaties from a TOML file."""

import difflib
import inspect
import os
import tomllib
from collections.abc import Collection
from typing import Any

from claimfit.display import printable
from claimfit.errors import ClaimfitError, InputError
from claimfit.reinsurance.tower import Tower
from claimfit.reinsurance.treaties import ExcessOfLoss, QuotaShare, StopLoss, Treaty

_KINDS: dict[str, type[Treaty]] = {"quota_share": QuotaShare, "excess_of_loss": ExcessOfLoss, "stop_loss": StopLoss}
_TEXT = ("name", "per", "accident_types", "claim_types")
_LARGEST = 2**20  # bytes


def read_treaties(path: str | os.PathLike[str]) -> list[Treaty | Tower]:
    """Read a ``[[treaty]]`` table for each treaty, in the order in which they apply.

    Its ``type`` is "quota_share", "excess_of_loss", "stop_loss" or "tower", and its other keys are that class's
    arguments. A tower has a ``[[treaty.layer]]`` table for each layer, and its own keys hold for them all.
    """
    try:
        document = _load(path)
        _known("key", document, ["treaty"])
        return [_placed(f"treaty {i}", _treaty, table) for i, table in enumerate(_tables(document, "treaty"), 1)]
    except ClaimfitError as error:
        raise InputError(printable(f"{path}: {error}")) from None


def _load(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with open(os.fspath(path), "rb") as stream:
            data = stream.read(_LARGEST + 1)
        if len(data) > _LARGEST:
            raise InputError("this is too large for a file of treaties. Check the path.")
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (OSError, TypeError) as error:
        raise InputError(f"cannot read the file ({getattr(error, 'strerror', error)}). Check the path.") from None
    except UnicodeDecodeError:
        raise InputError("this is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not TOML: {error}. Put text in quotes, and write numbers as 1_500_000.") from None


def _tables(owner: dict[str, Any], header: str) -> list[dict[str, Any]]:
    tables = owner.get(header.rpartition(".")[2])
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"there is no [[{header}]] table. Start each with that line, in double brackets.")
    return tables


def _placed(place: str, read: Any, table: dict[str, Any]) -> Any:
    try:
        return read(table)
    except ClaimfitError as error:
        raise InputError(f"{place}: {error}") from None


def _known(noun: str, given: Collection[Any], known: Collection[str]) -> None:
    for word in given:
        if not isinstance(word, str) or word not in known:
            near = difflib.get_close_matches(str(word).lower(), known, 1)
            hint = f'Did you mean "{near[0]}"?' if near else f"Choose from: {', '.join(known)}."
            raise InputError(f'there is no {noun} "{word!s:.80}" here. {hint}')


def _treaty(table: dict[str, Any]) -> Treaty | Tower:
    kinds = [*_KINDS, "tower"]
    if "type" not in table:
        _known("key", table, ["type", "layer", *inspect.signature(ExcessOfLoss).parameters])
        raise InputError(f'its type is missing. Add type = "...", with one of: {", ".join(kinds)}.')
    _known("type", [table["type"]], kinds)
    terms = {key: value for key, value in table.items() if key != "type"}
    return _tower(terms) if table["type"] == "tower" else _built(_KINDS[table["type"]], terms)


def _tower(terms: dict[str, Any]) -> Tower:
    _known("key", terms, ["layer", *inspect.signature(ExcessOfLoss).parameters])
    common = {key: value for key, value in terms.items() if key != "layer"}
    layers: list[Any] = []
    for number, table in enumerate(_tables(terms, "treaty.layer"), 1):
        # A layer with no retention of its own starts where the one below ends.
        stacked = {"retention": layers[-1].retention + layers[-1].limit} if layers else {}
        named = {"name": f"{common['name']}, layer {number}"} if "name" in common else {}
        layers.append(_placed(f"layer {number}", _layer, common | stacked | named | table))
    return Tower(layers)


def _layer(table: dict[str, Any]) -> Treaty:
    _known("type", [kind := table.pop("type", "excess_of_loss")], ["excess_of_loss", "stop_loss"])
    return _built(_KINDS[kind], table)


def _built(kind: type[Treaty], terms: dict[str, Any]) -> Treaty:
    parameters = inspect.signature(kind).parameters
    _known("key", terms, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in terms:
            raise InputError(f"{key} is missing. Add it{', or write limit = inf' if key == 'limit' else ''}.")
    for key, value in terms.items():
        if key not in _TEXT and any(type(x) not in (int, float) for x in (value if type(value) is list else [value])):
            raise InputError(f"{key} must be a number, with no quotes; got {value!r:.80}.")
        if any(type(x) is int and abs(x) > 1e300 for x in (value if type(value) is list else [value])):
            raise InputError(f"{key} is too large. Write inf for no limit.")
    return kind(**terms)
