"""The entry point: it lists the commands, and turns errors into messages."""

import atexit
import contextlib
import errno
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from claimfit import __version__
from claimfit.cli.capital import capital, demo, fit
from claimfit.cli.invocation import quote
from claimfit.cli.rate import rate
from claimfit.cli.run import run
from claimfit.cli.severity import severity
from claimfit.display import printable
from claimfit.errors import ClaimfitError

# Exit codes, the same on every system. The last two are those that a POSIX shell gives for SIGINT and SIGPIPE.
_FAILURE = 1
_BAD_INPUT = 2
_INTERRUPTED = 130
_READER_GONE = 141
_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"claimfit {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """From claim records to capital figures and experience rates."""


def build_app() -> typer.Typer:
    """The command line. Commands import the numerical code only when they run, which keeps --help quick."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for command in (demo, capital, run, fit, rate, severity):
        app.command()(command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. Bad input exits with 2, and an interruption with 130."""
    # The matrices here are small, so BLAS's threads would only spin, and take the cores from our own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The process is about to end by then, so collecting its garbage would only delay that.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output on Windows has a code page, which may lack a character of a user's label.
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _print_error(f"Warning: {message}")
            try:
                build_app()(arguments, prog_name="claimfit")
            finally:
                if sys.stdout:
                    sys.stdout.flush()  # A failure to write then comes here, and not as Python exits.
    except ClaimfitError as error:
        _print_error(f"Error: {error._text}")
        if flags := getattr(error, "_flags", ()):
            words = ["claimfit", *(sys.argv[1:] if arguments is None else arguments), *flags]
            _print_error(f"If these choices are right, run:\n  {' '.join(map(quote, words))}")
        sys.exit(_BAD_INPUT)
    except MemoryError:
        _print_error("Error: out of memory. Use a smaller file, or a machine with more memory.")
        sys.exit(_FAILURE)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        sys.exit(_READER_GONE)
    except OSError as error:
        if error.errno not in _CANNOT_WRITE:
            raise
        _discard_output()
        _print_error(f"Error: cannot write the output ({error.strerror}). Free some space, or send it elsewhere.")
        sys.exit(_FAILURE)


def _discard_output() -> None:
    """Python flushes standard output as it exits, which would fail again."""
    with contextlib.suppress(OSError):  # The stream may be no file.
        descriptor = sys.stdout.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def _print_error(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
