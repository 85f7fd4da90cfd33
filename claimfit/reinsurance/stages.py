"""A list of treaties, laid against the cells of a book."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from claimfit.arguments import Array
from claimfit.display import printable
from claimfit.distributions.value import expect
from claimfit.errors import ModelError
from claimfit.model.accident import leaves
from claimfit.model.portfolio import Portfolio, known_names
from claimfit.reinsurance.tower import Tower
from claimfit.reinsurance.treaties import ExcessOfLoss, QuotaShare, Treaty

Treaties = Treaty | Tower | Sequence[Treaty | Tower]


class Stage(NamedTuple):
    """A treaty, or the layers of a tower, and whether each cell of the book is ``covered``."""

    treaties: tuple[Treaty, ...]
    covered: Array

    @property
    def per(self) -> str:
        """What one retention applies to: "accident", "claim_type", "claim" or "year". A quota share has "none"."""
        first = self.treaties[0]
        return first.per if isinstance(first, ExcessOfLoss) else "none" if isinstance(first, QuotaShare) else "year"

    @property
    def annual(self) -> bool:
        """Whether what it pays on an accident depends on the year's other accidents."""
        return self.per == "year" or any(treaty._annual != (0, math.inf) for treaty in self.treaties)


def stages_of(book: Portfolio, treaties: Treaties) -> tuple[Stage, ...]:
    """Check the treaties against the book, and find the cells that each covers."""
    example = "a list such as [ExcessOfLoss(limit=10, retention=5)], or what read_treaties returns"
    listed = (
        [treaties] if isinstance(treaties, Treaty | Tower) else expect("treaties", treaties, (list, tuple), example)
    )
    present = np.array([np.isin(book.claim_types, joint.claim_types) for joint in book.accidents.values()])
    stages = []
    for item in listed:
        expect("Each treaty", item, (Treaty, Tower), "a QuotaShare, an ExcessOfLoss, a StopLoss or a Tower")
        members = item.layers if isinstance(item, Tower) else (item,)
        first, place = members[0], printable(f'Treaty "{members[0]._label()}"')
        try:
            rows = np.isin(book.accident_types, known_names("accident type", first.accident_types, book.accident_types))
            columns = np.isin(book.claim_types, known_names("claim type", first.claim_types, book.claim_types))
        except ModelError as error:
            raise ModelError(f"{place}: {error}") from None
        stages.append(Stage(members, (np.outer(rows, columns) & present).ravel()))
        if present.any() and not stages[-1].covered.any():
            raise ModelError(f"{place} covers nothing: those accident types have no such claims. Widen its cover.")
        if stages[-1].per == "claim":
            _refuse_sums(book, stages[-1], place)
    return tuple(stages)


def _refuse_sums(book: Portfolio, stage: Stage, place: str) -> None:
    for (name, joint), covered in zip(
        book.accidents.items(), stage.covered.reshape(len(book.accidents), -1), strict=True
    ):
        for _, leaf in leaves(joint):
            if (
                getattr(getattr(leaf, "shares", leaf), "sums", False)
                and covered[leaf._positions(book.claim_types)].any()
            ):
                raise ModelError(
                    f'{place} applies to each claim, but for accident type "{printable(name)}" the model keeps only '
                    'the sum of each claim type. Use per="claim_type", or fit the default severity to one row a claim.'
                )
