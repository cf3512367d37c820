"""The `readiness` command. Its subcommands are the modules of `commands`."""

import atexit
import gc
import os
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import click

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.text import printable
from fleet_readiness.pipelines import commands
from fleet_readiness.pipelines.streams import tolerate_any_text


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        tolerate_any_text()  # here, so that it covers the help and usage errors too
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in iter_modules(commands.__path__) if not module.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = getattr(import_module(f"{commands.__name__}.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except FleetError as refusal:
            click.echo(printable(refusal), err=True)
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fleet-readiness")
def main() -> None:
    """How ready a fleet is, and what to replace when, from its maintenance records.

    Try `readiness demo` first. For your own records, put exports in DIR/inbox, then `readiness init DIR`,
    `readiness check DIR` and `readiness run DIR`.
    """
    # The libraries hold a million lasting objects. Searching them for cycles, often and again at exit, takes 2 s.
    gc.set_threshold(100_000, 50, 100)
    atexit.register(gc.freeze)
    # The matrices are small, and OpenBLAS's threads would spin on the cores that DuckDB needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
