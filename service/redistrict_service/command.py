"""`redistrict serve`. Importing this loads neither gRPC nor a solver."""

import os
from dataclasses import fields
from typing import Any

import click

from redistrict_service._settings import (
    Settings,
    SettingsError,
    StartError,
    flag,
    number_type,
    variable,
)

_METAVARS = {"file": "FILE", "origin": "URL"}


class _StartFailure(click.ClickException):
    exit_code = 3


class _Setting(click.Option):
    def resolve_envvar_value(self, ctx: click.Context) -> str | None:
        """An empty variable is an error, not unset: it must not turn TLS or tokens off unseen."""
        return os.environ.get(str(self.envvar))


def _options() -> list[click.Parameter]:
    return [
        _Setting(
            [flag(setting.name)],
            type=number_type(setting) or str,
            multiple=setting.default == (),
            default=setting.default,
            metavar=_METAVARS.get(setting.name.rpartition("_")[2]),
            envvar=variable(setting.name),
            show_default=True,
            show_envvar=True,
            help=setting.metadata["meaning"],
        )
        for setting in fields(Settings)
    ]


@click.command(params=_options())
def serve(**settings: Any) -> None:
    """Run the gRPC service, until SIGTERM or Ctrl-C.

    Logs go to stderr as JSON lines.
    """
    from redistrict_service._server import run

    try:
        run(Settings(**settings))
    except SettingsError as error:
        raise click.UsageError(str(error)) from None
    except StartError as error:
        raise _StartFailure(str(error)) from None
