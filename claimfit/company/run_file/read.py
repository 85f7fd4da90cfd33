"""Reading a run file into a plan, with every check that needs no fitting."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from claimfit.arguments import LEVEL, WHOLE, Domain
from claimfit.company.joining.copula import Dependence
from claimfit.company.run_file.dependence import DEPENDENCE_KEYS, FORMULA_KEYS, read_dependence, read_formula
from claimfit.company.run_file.lines import GROUPS, LinePlan, read_line
from claimfit.company.run_file.mistakes import Mistakes, expect_table
from claimfit.company.standard_formula import StandardFormula
from claimfit.errors import InputError
from claimfit.loaders.wording import quoted
from claimfit.options.figures import FigureOptions
from claimfit.options.keys import existing_path, expect_kind, keys_of
from claimfit.output import PathLike
from claimfit.reinsurance.read import read_treaties, treaties_in
from claimfit.reinsurance.treaties import QuotaShare, StopLoss
from claimfit.reinsurance.treaty import Treaty
from claimfit.toml_file import read_toml

_ERROR = Domain("from 0.001 to 0.1 (write 0.5% as 0.005)", lambda x: (x >= 0.001) & (x <= 0.1))
# Each number at the top of a file: its type, its domain and its default.
_SETTINGS = {
    "level": (float, LEVEL, FigureOptions.level),
    "seed": (int, WHOLE, FigureOptions.seed),
    "simulation_error": (float, _ERROR, 0.005),
}
_KEYS = ("name", *_SETTINGS, "line", "dependence", "treaty", "treaties", "standard_formula")


@dataclass(frozen=True)
class Plan:
    """A checked run file. ``treaties`` are on the whole account, and ``own_paths`` are its files but the lines'."""

    file_name: str
    name: str
    level: float
    seed: int
    simulation_error: float
    lines: list[LinePlan]
    dependence: Dependence
    formula: StandardFormula
    treaties: list[Treaty]
    own_paths: list[str] = field(default_factory=list)

    @property
    def paths(self) -> list[str]:
        """Every file that the run reads."""
        return [*self.own_paths, *(path for line in self.lines for paths in line.paths.values() for path in paths)]


def read_plan(source: PathLike | Mapping[str, Any]) -> Plan:
    """The plan in a file, or in a mapping of the same form, whose paths are relative to the current folder."""
    if isinstance(source, Mapping):
        document, file_name, folder, paths = source, "the company", os.getcwd(), []
    else:
        document, file_name = _load(source), os.path.basename(source)
        paths = [os.path.abspath(source)]
        folder = os.path.dirname(paths[0])
    mistakes = Mistakes(file_name)
    misplaced = [key for key in document if key not in _KEYS and key in (*GROUPS, *keys_of(GROUPS["claims"]))]
    for key in misplaced:
        mistakes.add("", f"{key} is a key of a line. Move it under a [[line]].")
    mistakes.unknown_keys("", {key: None for key in document if key not in misplaced}, _KEYS)

    settings: dict[str, Any] = {}
    for key, (kind, domain, default) in _SETTINGS.items():
        settings[key] = default
        with mistakes.at(""):
            settings[key] = kind(domain.number(key, expect_kind(key, document.get(key, default), kind)))
    lines = _lines(document, folder, {key: settings[key] for key in ("level", "seed")}, mistakes)

    formula = StandardFormula()
    with mistakes.at("[standard_formula]"):
        table = expect_table("standard_formula", document.get("standard_formula", {}))
        mistakes.unknown_keys("[standard_formula]", table, FORMULA_KEYS)
        formula = read_formula(table)
    with mistakes.at("[dependence]"):
        table = expect_table("dependence", document.get("dependence", {}))
        mistakes.unknown_keys("[dependence]", table, DEPENDENCE_KEYS)
        if lines:
            dependence = read_dependence(table, [line.segment if line else None for line in lines], formula)
    with mistakes.at("whole account"):
        treaties = _treaties(document, folder, paths)
    mistakes.raise_any()
    return Plan(
        file_name=file_name,
        name=str(document.get("name", "")),
        lines=[line for line in lines if line],
        dependence=dependence,
        formula=formula,
        treaties=treaties,
        own_paths=paths,
        **settings,
    )


def _load(path: PathLike) -> dict[str, Any]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A company is the path of a run file, or a dictionary of the same form; got {path!r:.80}.")
    return read_toml(path, "a run file")


def _lines(
    document: Mapping[str, Any], folder: str, shared: dict[str, Any], mistakes: Mistakes
) -> list[LinePlan | None]:
    tables = document.get("line")
    if not tables or not isinstance(tables, list) or not all(isinstance(table, Mapping) for table in tables):
        mistakes.add("", "there is no [[line]] table. Start each line of business with that, in double brackets.")
        return []
    lines = [read_line(table, number, folder, shared, mistakes) for number, table in enumerate(tables, 1)]
    names = [line.name if line else None for line in lines]
    for number, name in enumerate(names, 1):
        if name and names.index(name) + 1 < number:
            earlier = names.index(name) + 1
            mistakes.add(f"line {number}", f"line {earlier} is named {quoted(name)} too. Give each its own `name`.")
    return lines


def _treaties(document: Mapping[str, Any], folder: str, paths: list[str]) -> list[Treaty]:
    """Those in the file's own [[treaty]] tables, or in a file of treaties, whose path is added to ``paths``."""
    if "treaties" in document and "treaty" in document:
        raise InputError("`treaties` and [[treaty]] both give its treaties. Keep one of them.")
    if "treaties" in document:
        paths.append(existing_path("treaties", document["treaties"], folder))
        given = read_treaties(paths[-1])
    else:
        given = treaties_in(dict(document)) if "treaty" in document else []
    treaties: list[Treaty] = []
    for number, each in enumerate(given, 1):
        for treaty in getattr(each, "layers", [each]):
            if not isinstance(treaty, QuotaShare | StopLoss) or treaty.accident_types or treaty.claim_types:
                raise InputError(
                    f"treaty {number} needs single claims, and the whole account has only each year's total. Make it a "
                    "quota_share or a stop_loss of all types, or put it in a line's `treaties` file."
                )
            treaties.append(treaty)
    return treaties
