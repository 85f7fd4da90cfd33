"""Rating a panel by class, beside the time that pandas takes to read it, and again with ten times the rows.

python benchmarks/rating.py FOLDER, where the folder holds french-motor-panel.csv.gz.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from timing import race, show

import claimfit as cf

COLUMNS = {"insured": "IDpol", "period": "Year", "count": "NbClaim", "exposure": "Expo", "rate_class": "Usage"}


def rate(path: Path) -> None:
    """From the file to the checks and every insured's row."""
    rating = cf.rate(cf.read_histories(path, **COLUMNS))
    _ = rating.to_frame(), rating.checks


def main(folder: Path) -> None:
    panel = folder / "french-motor-panel.csv.gz"
    rows = pd.read_csv(panel)
    with tempfile.TemporaryDirectory() as scratch:
        once, tenfold = Path(scratch, "once.csv"), Path(scratch, "tenfold.csv")
        copies = [rows.assign(IDpol=rows["IDpol"] + letter) for letter in "abcdefghij"]
        copies[0].to_csv(once, index=False)
        pd.concat(copies).to_csv(tenfold, index=False)
        files = {"as published, gzip": (panel, 1), "plain": (once, 1), "plain, ten times the insureds": (tenfold, 10)}
        # One race for all the files, since a ratio between two races would follow the machine's load.
        jobs = {f"{job.__name__} {name}": partial(job, files[name][0]) for name in files for job in (pd.read_csv, rate)}
        times = race(jobs)
    table = []
    for name, (_, size) in files.items():
        read, rated = times[f"read_csv {name}"], times[f"rate {name}"]
        table.append((name, f"{size * len(rows):,}", read, rated, rated / read))
    show(["French panel", "rows", "pandas reads, s", "claimfit reads and rates, s", "ratio"], table)
    print(f"Ten times the rows take {table[2][3] / table[1][3]:.1f} times as long.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[2] / "shared" / "data")
