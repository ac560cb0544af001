"""The `capkit mantle` commands, one a module. They import the library only once they run."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from upper_mantle.cli.group import mantle
else:
    __getattr__, __dir__ = offer(__name__)
