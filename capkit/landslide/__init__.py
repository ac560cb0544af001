"""The force history of a landslide: its band, its start, its three components and their spread."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.landslide.steps import invert_history, window_settings
else:
    __getattr__, __dir__ = offer(__name__)
