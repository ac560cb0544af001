"""Help pages, and long lists on the terminal."""

import re
import shlex

import click
import pytest
from helpers import run

from capkit.cli import main
from capkit.cli.config import all_commands
from capkit.cli.dropped import dropped_lines
from capkit.core import Dropped, Remark

COMMANDS = {
    place: command
    for place, command in all_commands(main, click.Context(main))
    if not isinstance(command, click.Group)
}


@pytest.mark.parametrize("place", COMMANDS, ids=" ".join)
def test_help_lists_each_flag_once_and_its_example_parses(place):
    command, text = COMMANDS[place], run(*place, "--help")
    flags = re.split(r"(?m)^\w[\w ]*:$", text, maxsplit=1)[1]
    for option in command.params:
        if isinstance(option, click.Option):
            assert len(re.findall(rf"(?m)^  {option.opts[0]}(?![\w-])", flags)) == 1
    if place != ("greens", "clear"):  # which takes nothing
        assert text.endswith(f"Example:\n  capkit {' '.join(place)} {command.epilog}\n")
        assert not command.make_context(place[-1], shlex.split(command.epilog)).args


def test_no_heading_of_invert_s_help_has_over_a_dozen_flags():
    sections = re.split(r"(?m)^\S.*:\n", run("invert", "--help"))
    assert len(sections) > 8 and max(len(re.findall(r"(?m)^  -", each)) for each in sections) <= 12


def test_many_dropped_stations_are_summed_up_by_reason():
    far = [Dropped(f"F{n}", Remark("too_far", f"{700 + n} km away")) for n in range(40)]
    dropped = [*far, Dropped("PAS", Remark("clipped", "clipped"), "HHZ")]
    lines = dropped_lines(dropped, briefly=True)
    assert lines[0] == "Dropped 40 stations (F0, F1, F2, F3, ...), as for F0: 700 km away"
    assert lines[1] == "Dropped PAS HHZ: clipped" and "--json" in lines[2]
    assert len(dropped_lines(dropped, briefly=False)) == 41
