"""The command that is running, as a report records it."""

import os
import shlex
from typing import Any

from typer import Context


def given_parameters(context: Context) -> list[Any]:
    """The command's arguments and options that stood on the command line."""
    return [
        each
        for each in context.command.params
        if getattr(context.get_parameter_source(each.name or ""), "name", "") == "COMMANDLINE"
    ]


def command_line(context: Context) -> str:
    """The arguments that were given, quoted for a shell. Files lose their folders, which may be private."""
    words = ["claimfit", str(context.info_name)]
    for each in given_parameters(context):
        flag, given = [each.opts[0]] * each.opts[0].startswith("-"), context.params[each.name or ""]
        for value in given if each.multiple else [given]:
            texts = [] if value is True else list(map(str, value if isinstance(value, list | tuple) else [value]))
            words += flag + (list(map(os.path.basename, texts)) if "FILE" in (each.metavar or "") else texts)
    return shlex.join(words)
