"""Lets ``python -m claimfit`` stand for the ``claimfit`` command."""

from claimfit.cli.main import main

if __name__ == "__main__":
    main()
