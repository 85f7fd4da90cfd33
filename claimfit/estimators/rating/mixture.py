"""The count of an insured and period picked at random from the book: a mixture of negative binomials."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from claimfit.arguments import Array
from claimfit.loaders.keys import group_rows

if TYPE_CHECKING:
    import pandas as pd

_STARTS = np.append(np.arange(6), np.outer(10 ** np.arange(1, 9), [1, 2, 5]))
_STARTS.flags.writeable = False


def count_table(count: Array, mean: Array, contagion: Array) -> pd.DataFrame:
    """How many rows had each count, and how many would under each row's prior, with its gamma effect and without."""
    import pandas as pd

    live = mean > 0
    count, mean, contagion = count[live], mean[live], contagion[live]
    starts = _STARTS[: max(2, int(np.searchsorted(_STARTS, count.max(initial=0), "right")))]
    # Rows whose means agree to 0.1% share their average, which moves the sums by under 1e-6.
    cells = group_rows([np.rint(1000 * np.log(mean)).astype(np.int64), contagion.view(np.int64)])
    rows = np.bincount(cells.codes)
    mean, contagion = np.bincount(cells.codes, mean) / rows, contagion[cells.firsts]
    mixed, least = contagion > 0, starts[1:, None]
    poisson = special.gammainc(least, mean)
    gamma, excess = poisson.copy(), (contagion * mean)[mixed]
    gamma[:, mixed] = special.betainc(least, 1 / contagion[mixed], excess / (1 + excess))
    columns = {"observed": np.bincount(np.searchsorted(starts, count, "right") - 1, minlength=len(starts))}
    for name, tails in (("mixture", gamma), ("poisson", poisson)):
        columns[name] = np.abs(np.diff(tails @ rows, prepend=count.size, append=0))
    names = [str(low) if low == high else f"{low} to {high}" for low, high in zip(starts, starts[1:] - 1, strict=False)]
    return pd.DataFrame(columns, pd.Index([*names, f"{starts[-1]} or more"], name="claims"))
