"""The commands, gathered. Each imports what it needs only when it runs."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from nvpipe._secrets import masked
from nvpipe._version import __version__
from nvpipe.cli import (
    book,
    demo,
    explain,
    forecast,
    init,
    notify,
    override,
    pipeline,
    query,
    report,
    review,
    serve,
    solve,
)


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except EOFError as error:
            # Typer takes this for Ctrl-D at a prompt, and would print only "Aborted."
            raise RuntimeError(f"A file or a connection ended too soon: {error}") from error
        except Exception as error:
            # Typer prints a usage error itself, and quotes the argument in it.
            if isinstance(message := vars(error).get("message"), str):
                vars(error)["message"] = masked(message)
            raise


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"nvpipe {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """How many of each product to order for tomorrow, from sales that sell-outs cut off.

    \b
    Examples:
      nvpipe demo
      nvpipe run sales.csv --price 3.20 --cost 1.10
    """


for command in (
    demo.demo,
    pipeline.run,
    pipeline.load,
    pipeline.forget,
    pipeline.recommend,
    override.override,
    book.confirm,
    book.cancel,
    book.reschedule,
    book.receive,
    book.count,
    book.waste,
    forecast.forecast,
    pipeline.backtest,
    explain.explain,
    report.report,
    review.review,
    query.query,
    solve.solve,
    init.init,
    serve.serve,
    notify.notify,
):
    app.command()(command)


@cache
def commands() -> Callable[..., Any]:
    """Calling `app` would build them anew each time."""
    return typer.main.get_command(app)
