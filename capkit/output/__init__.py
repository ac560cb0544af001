"""The result as users get it, and the files that it leaves in its folder."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.output.building import build_result, kinds_used, noting, station_fits, window_fit
    from capkit.output.folder import (
        Draw,
        draw_here,
        remove_result,
        result_files,
        write_folder,
        write_result,
    )
    from capkit.output.replacing import listed_runs, replace_run_of, set_aside
    from capkit.output.result import Result
else:
    __getattr__, __dir__ = offer(__name__)
