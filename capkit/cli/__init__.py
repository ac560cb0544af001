"""The `capkit` command. Modules here import the library only once a command runs."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.cli.config import CONFIG_VERSION
    from capkit.cli.group import main
    from capkit.cli.running import Run, command, together
    from capkit.cli.synthetics import write_synthetics
else:
    __getattr__, __dir__ = offer(__name__)
