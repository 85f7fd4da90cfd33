"""What the rows of a loss run were found to be."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from claimfit.arguments import Array
from claimfit.loaders.claims.rows.entries import (
    Entries,
)
from claimfit.loaders.claims.rows.roles import (
    RunColumns,
)


@dataclass(frozen=True, eq=False)
class Layout:
    """``entries`` is ``None`` where each row is a claim, and ``valuation`` where the file does not state one.

    ``balances`` says that the rows show where each claim stood, whatever the look of its amounts. Where valuations
    stand side by side, ``in_column`` has a mask of the entries for each date or age that heads a column.
    """

    kind: Literal["claims", "valuations", "ledger"]
    columns: RunColumns
    claim_id: list[str]
    valuation: date | None = None
    entries: Entries | None = None
    balances: bool = False
    numbers_shared: bool = False
    in_column: dict[Any, Array] = field(default_factory=dict)
