"""The command group: finds each command, and turns errors and warnings into messages."""

import io
import logging
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from wcsframe.cli.lazy_group import LazyGroup
from wcsframe.cli.process import tune_for_start
from wcsframe.cli.terminal import say, say_traceback, show
from wcsframe.errors import OptionError, WcsError
from wcsframe.files import spelled_out
from wcsframe.version import __version__

#: "module:function" in this package. A command is imported only when it runs.
COMMANDS = {
    "chart": "chart:chart",
    "check": "check:check",
    "colors": "colors:colors",
    "compare": "compare:compare",
    "convert": "convert:convert",
    "experiment": "experiment:experiment",
    "export": "export:export",
    "info": "info:info",
    "link": "link:link",
    "plot": "plot:plot",
    "plugins": "plugins.group:plugins",
    "validate": "validate:validate",
    "verify": "verify:verify",
}

_FAILURE, _WRONG_USAGE, _INTERRUPTED = 1, 2, 130


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from wcsframe.kernels import simd

        path = simd.current_path()
        kernels = "NumPy reference kernels" if path == simd.REFERENCE else f"C kernels, {path}"
        show(f"wcsframe {__version__} ({kernels})")
        context.exit()


@click.group(
    cls=LazyGroup, homes=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.option("--debug", is_flag=True, help="Show tracebacks and the log. Allowed anywhere.")
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the kernels in use.",
)
def wcsframe(debug: bool) -> None:
    """Convert colours and images between devices."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command, and exit with 0, 1 for a failure, or 2 for wrong usage."""
    if arguments is None:
        tune_for_start()
    words = list(sys.argv[1:] if arguments is None else arguments)
    debug = "--debug" in words
    if debug:
        words.remove("--debug")
        logging.basicConfig(handlers=[_PlainLog()])
        logging.getLogger("wcsframe").setLevel(logging.DEBUG)
        sys.excepthook = lambda _kind, error, _frames: say_traceback(error)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        status = _run(words, debug)
    sys.exit(status)


class _PlainLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"{record.name}: {record.getMessage()}")
        if record.exc_info and record.exc_info[1]:
            say_traceback(record.exc_info[1])


def _run(words: list[str], debug: bool) -> int:
    try:
        status = wcsframe.main(words, "wcsframe", standalone_mode=False, obj={"debug": debug})
    except click.ClickException as error:
        _report_usage(error)
        return error.exit_code
    except click.Abort:
        say("interrupted")
        return _INTERRUPTED
    except Exception as error:
        if debug:
            raise
        say(f"error: {_message(error)}")
        is_usage = isinstance(error, OptionError) or (
            isinstance(error, ValueError) and not isinstance(error, WcsError)
        )
        return _WRONG_USAGE if is_usage else _FAILURE
    return status if isinstance(status, int) else 0


def _report_usage(error: click.ClickException) -> None:
    if not isinstance(error, click.exceptions.NoArgsIsHelpError):
        vars(error)["message"] = spelled_out(error.message)
    text = io.StringIO()
    error.show(text)
    say(*text.getvalue().rstrip().split("\n"))


def _message(error: Exception) -> str:
    if isinstance(error, WcsError | ValueError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this"
    return f"unexpected {type(error).__name__}: {error}. Add --debug to see where."
