"""Reading a TOML file that a user wrote, with errors that name the line and the remedy."""

import os
import re
import tomllib
from typing import Any

from claimfit.display import printable
from claimfit.errors import InputError

_MOST_BYTES = 2**20  # a larger file is some other file, named by mistake
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")  # Windows PowerShell writes UTF-16 by default
_SYNTAX_REMEDY = "Put text in quotes, write numbers as 1_500_000 or 0.25, and give each key once"
_BACKSLASH_REMEDY = "Write a path with / between its folders, or put text that has a backslash in 'single quotes'"


def read_toml(path: str | os.PathLike[str], kind: str, numbered: str | None = None) -> dict[str, Any]:
    """The document in a file of some ``kind``, such as "a run file".

    Where the file is a list of ``[[numbered]]`` tables, an error of syntax says which of them it is in.
    """
    try:
        with open(os.fspath(path), "rb") as stream:
            data = stream.read(_MOST_BYTES + 1)
        if len(data) <= _MOST_BYTES:
            text = data.decode("utf-16" if data.startswith(_UTF16_MARKS) else "utf-8-sig")
            return tomllib.loads(text)
        fault = f"this is too large for {kind}. Check the path."
    except (OSError, TypeError) as error:
        fault = f"cannot read the file ({getattr(error, 'strerror', error)}). Check the path."
    except UnicodeDecodeError:
        fault = f"this is not UTF-8 text. Give {kind} in TOML, saved as UTF-8."
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        fault = _syntax_fault(text, str(error), numbered)
    raise InputError(printable(f"{path}: {fault}"))


def _syntax_fault(text: str, problem: str, numbered: str | None) -> str:
    """The parser's complaint, with the table and the line in which it arose."""
    lines = text.rstrip().split("\n")
    if position := re.search(r"at line (\d+)", problem):
        lines = lines[: int(position[1])]
    number = sum(bool(re.match(rf"\s*\[\[\s*{numbered}\s*]]", line)) for line in lines) if numbered else 0
    place = f"{numbered} {number}: " if number else ""
    faulty = lines[-1].strip()
    remedy = _BACKSLASH_REMEDY if "\\" in faulty else _SYNTAX_REMEDY
    return f"{place}this is not TOML: {problem}, in `{faulty:.80}`. {remedy}."
