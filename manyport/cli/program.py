"""Assembles the subcommands, and turns every way that one can end into an exit status."""

import errno
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Annotated

import typer

import manyport
from manyport.cli import terminal
from manyport.cli.startup import without_idle_work
from netgen.errors import InputError, ManyportError

# In the order that `--help` lists them.
_COMMAND_MODULES = (
    "example",
    "init",
    "run",
    "check",
    "fit",
    "export",
    "simulate",
    "ac",
    "tdr",
    "crosscheck",
    "sweep",
    "parametric",
    "plugin",
    "enclosure",
)

_ANSWER_IS_NO, _BAD_INPUT, _INTERNAL_ERROR, _INTERRUPTED = 1, 2, 70, 130

_MISHAPS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EPIPE, errno.EBADF)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"manyport {manyport.__version__}", flush=True)
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Passive models, SPICE netlists and fast nonlinear transients from S-parameters.

    Exit status: 0 done, 1 ran but the answer is no, 2 bad input.
    """


def build_app(wanted: str = "") -> typer.Typer:
    """If `wanted` names a subcommand, the others are left out, which saves time."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # help and usage errors quote TOML tables and users' file names
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(
        epilog=terminal.examples(
            "manyport example enclosure",
            "manyport run enclosure/case.toml -o out",
            "manyport fit board.s4p -o board.npz",
            "manyport export board.npz --format ngspice -o board.cir",
        )
    )(_root)
    for name in [wanted] if wanted in _COMMAND_MODULES else _COMMAND_MODULES:
        import_module(f"manyport.cli.{name}").register(app)
    return app


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Let SIGTERM unwind the stack too, so that scratch files and child processes go."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _explain(error: Exception) -> tuple[int, str]:
    if isinstance(error, InputError):
        return _BAD_INPUT, str(error)
    if isinstance(error, ManyportError):
        return _ANSWER_IS_NO, str(error)
    if isinstance(error, MemoryError):
        return _ANSWER_IS_NO, f"Out of memory. Use fewer ports, samples or time steps. {error}"
    if isinstance(error, OSError) and error.filename:
        return _BAD_INPUT, f"{error.filename}: {error.strerror}."
    if isinstance(error, OSError) and error.errno in _MISHAPS:
        return _BAD_INPUT, (
            f"The output cannot be written ({error.strerror}). Check where standard output goes, "
            "and the free space there and for temporary files. Files that were finished are kept."
        )
    return _INTERNAL_ERROR, (
        f"A fault in Manyport, not in your input: {type(error).__name__}: {error}\n"
        "Set MANYPORT_DEBUG=1 to see where."
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    with terminal.opened(words) as screen, warnings.catch_warnings(), _termination_as_interrupt():
        warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
        status, message = 0, ""
        try:
            with without_idle_work(whole_process=arguments is None):
                build_app(*words[:1])(words, prog_name="manyport")
        except SystemExit as stop:
            status = int(stop.code or 0)
        except KeyboardInterrupt:
            status = _INTERRUPTED
        except Exception as error:
            if os.environ.get("MANYPORT_DEBUG"):
                raise
            status, message = _explain(error)
        if status == _INTERRUPTED:
            message = "Interrupted. Files that were finished are kept, and none is half written."
        if message:
            terminal.complain(message)
        if status and "--json" in words and not screen.answered:
            reason = message or "The command line is wrong: see standard error."
            with suppress(OSError):
                terminal.print_json({"ok": False, "message": reason})
        try:
            print(end="", flush=True)
        except OSError:
            terminal.discard(sys.stdout)
    return status
