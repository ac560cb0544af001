"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import shlex

import click
import pytest
from helpers import ROOT, run

from capkit.cli import main
from capkit.cli.config import all_commands

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = dict(all_commands(main, click.Context(main)))


def blocks(page):
    return re.findall(r"(?s)```(sh|python)\n(.*?)```", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/greens.md"])
def test_a_page_runs_from_top_to_bottom(page):
    ran = 0
    for language, code in blocks(ROOT / page):
        if language == "python":
            exec(code, {})
        for line in code.splitlines() if language == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            if program == "make":  # `make test` is running this, and `.ci/run` runs the others
                assert re.search(rf"(?m)^{words[0]}:", (ROOT / "Makefile").read_text())
            else:
                run(*words)
                ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_flags_links_and_scripts_that_a_page_names_exist(page):
    text = page.read_text(encoding="utf-8")
    flags = {
        place: {f for p in c.params for f in p.opts + p.secondary_opts}
        for place, c in COMMANDS.items()
    }
    for line in re.findall(
        r"(?m)(?:^|`)capkit ([a-z][^`#\n]*)",
        "\n".join([*re.findall("`[^`\n]+`", text), *(c for _, c in blocks(page))]),
    ):
        words = line.split()
        place = next((p for p in (tuple(words[:2]), tuple(words[:1])) if p in COMMANDS), None)
        assert place, line
        assert {w for w in words if w.startswith("--")} <= flags[place] | {"--help"}, line
    assert set(re.findall(r"`(--[a-z-]+)", text)) <= set().union(*flags.values()) | {
        "--help",
        "--quick",
    }
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}
    for script in re.findall(r"(?:figures|benchmarks|tests)/[\w/]+\.py", text):
        assert (ROOT / script).is_file()
    assert not re.search(r"<!-- (\w+) -->\s*<!-- /", text), "a table was never filled"


def test_the_reference_lists_every_command_and_flag():
    text = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for place, command in COMMANDS.items():
        if not isinstance(command, click.Group):
            row = next(
                line for line in text.splitlines() if line.startswith(f"| `{' '.join(place)}")
            )
            own = {p.opts[0] for p in command.params if isinstance(p, click.Option)}
            assert own - set(re.findall(r"--[a-z-]+", row)) <= {
                "--output",
                "--json",
                "--no-plots",
                "--plot-format",
                "--config",
            }


def test_the_gallery_shows_every_image():
    text = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert {path.name for path in (ROOT / "docs" / "images").iterdir()} == set(
        re.findall(r"images/([\w.]+)", text)
    )
