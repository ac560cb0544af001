"""Readers and writers, one format a file."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.io.batch_table import read_batch_rows
    from capkit.io.epochs import Epoch, Response, Stage
    from capkit.io.files import (
        EVENT_FORMATS,
        METADATA_FORMATS,
        OUTDATED,
        REVIEWED,
        SOLUTION_FILES,
        WAVEFORM_FORMATS,
        detect_format,
        file_stamps,
        find_files,
        find_results,
        holds_metadata,
        reviews_of,
    )
    from capkit.io.force_history import force_history_csv
    from capkit.io.frames import Table, table_rows, write_frame
    from capkit.io.given_source import GivenSource, one_result, read_source
    from capkit.io.metadata import Metadata, load_metadata
    from capkit.io.origin_choice import tell_difference
    from capkit.io.origins import (
        ORIGIN_COLUMNS,
        CatalogEvent,
        event_of_records,
        from_obspy,
        origin_from_row,
        read_catalog,
        read_obspy_events,
    )
    from capkit.io.path_models import PathModels, read_path_models
    from capkit.io.picks import Pick, read_picks
    from capkit.io.quakeml import (
        merge_quakeml,
        origin_event,
        to_event,
        unsolved_event,
        write_quakeml,
    )
    from capkit.io.sac_headers import (
        has_epicenter,
        header,
        marker,
        origin_from_headers,
        stated_derivative,
        stated_units,
    )
    from capkit.io.sac_writer import sac_trace, write_sac
    from capkit.io.summary import centroid_text, headline, held_fixed
    from capkit.io.table_notes import (
        TableNotes,
        noting_tables,
        some,
        warn_of_table,
        with_table_warnings,
    )
    from capkit.io.table_row import TableRow, without_text_mark
    from capkit.io.tables import each_row, read_table, require_few_rows
    from capkit.io.text_formats import cmtsolution_text, gcap_out, meca_line, readable_name
    from capkit.io.time_function import read_time_function
    from capkit.io.waveforms import read_traces
    from capkit.io.weights import WeightLine, read_weights, weights_text
else:
    __getattr__, __dir__ = offer(__name__)
