"""Letting several commands share a group of options."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

from typer import Option


def option(metavar: str, text: str, *names: str) -> Any:
    """An option that takes a value, and has no default worth showing."""
    return Option(*names, metavar=metavar, help=text, show_default=False)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show each dataclass among a command's parameters as an option for each of its fields."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        built = {name: kind(**{f.name: values.pop(f.name) for f in fields(kind)}) for name, kind in groups.items()}
        command(**values, **built)

    flat = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (inspect.signature(groups[name]).parameters.values() if name in groups else [own[name]])
    ]
    vars(run)["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def changed(group: Any) -> list[str]:
    """The names of a group's options that differ from their defaults."""
    return [f.name for f in fields(group) if getattr(group, f.name) != f.default]
