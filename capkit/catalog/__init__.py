"""Catalogs: batch runs and their tables."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.catalog.archive import Archive
    from capkit.catalog.executor import WorkerLostError, run_tasks
    from capkit.catalog.runs import batch
else:
    __getattr__, __dir__ = offer(__name__)
