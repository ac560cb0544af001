"""Drawing a result's figures on all cores, in a process that got ready during the search."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from struct import Struct

import capkit.plots
from capkit.cli.background import Line, can_fork, in_background
from capkit.output import Draw, Result, draw_here
from greens.support import thread_count

_TURN = Struct("H")

#: What was logged, as logger, level and text.
Said = list[tuple[str, int, str]]


@contextmanager
def ready_to_draw(file_format: str | None) -> Iterator[Draw]:
    """Yields a way to draw one result. The command itself then never imports matplotlib."""
    if not (file_format and can_fork()):
        yield draw_here
        return
    with ExitStack() as stack:
        line = stack.enter_context(in_background(partial(_warm_up_and_draw, file_format)))

        @contextmanager
        def draw(result: Result, folder: Path, kind: str) -> Iterator[Callable[[], list[Path]]]:
            def collect() -> list[Path]:
                if (answer := line.receive()) is None:
                    stack.close()
                    return result.plot(folder, kind)
                paths, said = answer
                for name, level, text in dict.fromkeys(said):
                    logging.getLogger(name).log(level, "%s", text)
                return paths

            with stack:  # so that nothing writes into the folder once it is given up
                line.send((result, folder, kind))
                yield collect

        yield draw


def _warm_up_and_draw(file_format: str, line: Line) -> tuple[list[Path], Said] | None:
    listener = _Listener()
    logger = logging.getLogger("capkit")
    logger.handlers, logger.propagate = [listener], False
    figures_of = capkit.plots.figures_of
    capkit.plots.warm_up(file_format)
    figures = figures_of(*line.receive())
    jobs = list(figures.values())
    # Each process takes the next figure's number from a pipe, until there is none.
    turns, entrance = os.pipe()
    os.write(entrance, b"".join(map(_TURN.pack, range(len(jobs)))))
    os.close(entrance)

    def work(_: Line) -> Said:
        while turn := os.read(turns, _TURN.size):
            jobs[_TURN.unpack(turn)[0]]()
        return listener.said

    with ExitStack() as stack:
        count = min(thread_count(), len(jobs))
        others = [stack.enter_context(in_background(work)) for _ in range(count - 1)]
        answers = [work(line), *(other.receive() for other in others)]
    if not all(path.exists() for path in figures):
        return None
    return list(figures), [each for said in answers for each in said or []]


class _Listener(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.said: Said = []

    def emit(self, record: logging.LogRecord) -> None:
        self.said.append((record.name, record.levelno, record.getMessage()))
