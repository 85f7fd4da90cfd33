"""What a reader needs to repeat a report."""

import hashlib
import os
import platform
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from typing import Any

from claimfit import __version__
from claimfit.loaders.source import Source
from claimfit.output import PathLike
from claimfit.report.page_parts import Page

_MOST_ENTRIES = 60


def record(page: Page, inputs: Sequence[PathLike], command: str | None) -> Iterator[tuple[str, str]]:
    """Names and values: the software, the command, each input's checksum, and the settings. Files have no folder."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "pandas"))
    yield "version", f"claimfit {__version__} (Python {platform.python_version()}, {libraries})"
    if command:
        yield "command", command
    for name, digest in dict.fromkeys(_checksums(page.sources, inputs)):
        yield f"SHA-256 of {name}", digest
    for name, value in page.settings.items():
        yield name.replace("_", " "), _written(value)


def _checksums(sources: Sequence[Source], inputs: Sequence[PathLike]) -> Iterator[tuple[str, str]]:
    known = [pair for source in sources for pair in zip(source.names, source.sha256, strict=False)]
    yield from known
    # A saved model's path is among its source's, though the checksums there are those of the claims.
    others = [path for source in sources for path in source.paths if os.path.basename(path) not in source.names]
    read = {os.path.realpath(path) for source in sources for path in source.paths if path not in others}
    for path in (*others, *inputs):
        if os.path.realpath(path) not in read and os.path.isfile(path) and os.access(path, os.R_OK):
            with open(path, "rb") as stream:
                yield os.path.basename(path), hashlib.file_digest(stream, "sha256").hexdigest()


def _written(value: Any) -> str:
    if isinstance(value, Mapping):
        entries = [
            f"{key}: ({_written(item)})" if isinstance(item, Mapping) else f"{key}: {_written(item)}"
            for key, item in list(value.items())[:_MOST_ENTRIES]
        ]
        return "; ".join(entries) + f"; and {len(value) - _MOST_ENTRIES:,} more" * (len(value) > _MOST_ENTRIES)
    if isinstance(value, list | tuple):
        return ", ".join(map(_written, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.15g}" if isinstance(value, float) else getattr(value, "__name__", str(value))
