"""Gathering the rows of one accident."""

import numpy as np
import pyarrow.compute as pc

from claimfit.arguments import Array
from claimfit.loaders.cells import is_text, matches, to_array, trimmed
from claimfit.loaders.columns import SHOWN
from claimfit.loaders.dates import Dates
from claimfit.loaders.keys import Groups, group_rows, text_keys
from claimfit.loaders.labels import Labels
from claimfit.loaders.roles import Roles
from claimfit.loaders.table import Table
from claimfit.loaders.wording import counted, listed, quoted

_PLACEHOLDER = r"(?i)^(|-+|n/a|#n/a|null|\\N)$"
# A key found by its name alone is trusted only if its accidents are of an ordinary size.
_USUAL_ROWS = 20


def gather_accidents(table: Table, roles: Roles, dates: Dates | None, year: Array, types: Labels) -> Groups:
    """The rows of each accident. A key with two years or two accident types is a problem."""
    apart = Groups(np.arange(len(table), dtype=np.int32), np.ones(len(table), dtype=bool))
    if not roles.accident:
        return apart
    keys, keyless = _keys(table, roles, dates)
    groups = group_rows(keys)
    both = (year.astype(np.int32) << 16 | types.codes).take(groups.order)
    changes = (both[1:] ^ both[:-1]) * ~groups.opens[1:]
    if roles.key_guessed and len(table) > _USUAL_ROWS * np.count_nonzero(groups.opens):
        table.release("accident", roles.accident[0])
        table.note(
            "unused_column",
            f"Column {quoted(roles.accident[0])} has too few values to be an accident key, so each row is an "
            f"accident. To use it all the same, add --accident {quoted(roles.accident[0])}.",
            warning=True,
        )
        return apart
    if changes.any():
        for clash, values, what, remedy in (
            (changes >> 16, year, "dates in different years", "give each accident one date"),
            (
                changes & 0xFFFF,
                np.array(types.names)[types.codes],
                "different accident types",
                "give each accident one type",
            ),
        ):
            _refuse_clashes(table, roles, groups, np.flatnonzero(clash) + 1, values, what, remedy)
    if keyless.size:
        table.note(
            "blank_keys",
            f"No accident key in {counted(keyless.size, 'row')} ({table.place(keyless)}): each was taken as an "
            "accident of its own. Fill in the key where rows belong together.",
            warning=True,
        )
    return groups


def _keys(table: Table, roles: Roles, dates: Dates | None) -> tuple[list[Array], Array]:
    """Integer arrays that agree within an accident, and the rows that have no key."""
    keys, keyless = [], np.zeros(len(table), dtype=bool)
    for column in roles.accident:
        cells = table.parts(column)[0][1]
        if (
            dates is not None
            and column == roles.date
            and not matches(trimmed(cells[:1000]), r":\d*[1-9]|^\d{5}[.,]").any()
        ):
            keys.append(dates.first.view(np.int64))  # One day is one key, however it is spelt.
            continue
        text = table.text(column)
        text = trimmed(text) if is_text(cells) else text
        keys += text_keys(text)
        short = np.flatnonzero(to_array(pc.less_equal(pc.binary_length(text), 4)))
        if short.size:
            keyless[short] |= matches(text.take(short), _PLACEHOLDER)
    if keyless.any():
        keys.append(np.cumsum(keyless) * keyless)
    return keys, np.flatnonzero(keyless)


def _refuse_clashes(
    table: Table, roles: Roles, groups: Groups, at: Array, values: Array, what: str, remedy: str
) -> None:
    """``at`` holds the places in the groups' order where a row differs from the one before."""
    clashing, first = np.unique(groups.codes[groups.order[at]], return_index=True)
    pairs = np.column_stack([groups.order[at[first] - 1], groups.order[at[first]]])
    for index, pair in enumerate(pairs[np.argsort(pairs[:, 0])[:SHOWN]]):
        key = ", ".join(f"{quoted(column)} = {quoted(table.cell(column, pair[0]))}" for column in roles.accident)
        choice = (
            "To take each row as an accident, name the other columns with their flags"
            if roles.key_guessed
            else ("If this is not the accident's key, leave out --accident or add a second one")
        )
        advice = f" {choice}; or else {remedy}." if index == 0 else ""
        table.refuse(
            f"{table.place(pair)}: the accident key {key} has {what} ({listed(values[pair].tolist())}).{advice}"
        )
    if clashing.size > SHOWN:
        table.refuse(f"{counted(clashing.size, 'accident key')} have {what}.")
