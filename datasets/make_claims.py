"""Write claims.csv: the simulated motor book of `claimfit demo`."""

from pathlib import Path

from claimfit.loaders.demo import demo_records

if __name__ == "__main__":
    demo_records().to_csv(Path(__file__).with_name("claims.csv"), index=False, float_format="%.2f", lineterminator="\n")
