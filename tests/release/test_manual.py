"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import click
import pytest
from helpers import ROOT, run

import capkit
from capkit.cli import main
from capkit.cli.config import all_commands

DOCS = ROOT / "docs"
HOW_TO = sorted(page for page in (DOCS / "how-to").glob("*.md") if page.name != "index.md")
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), DOCS / "how-to" / "index.md", *HOW_TO]
COMMANDS = dict(all_commands(main, click.Context(main)))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    """Those tagged `console` are for commands that a test cannot run, such as a server."""
    return re.findall(r"(?s)```(sh|python|console)\n(.*?)```", page.read_text(encoding="utf-8"))


def follow(page):
    """Do what a reader would: save the page's files, and run its blocks in one session."""
    text, names, ran = page.read_text(encoding="utf-8"), {}, 0
    for name, content in re.findall(r"(?s)Save this as\s`([\w.]+)`:\s+```\w+\n(.*?)```", text):
        Path(name).write_text(content, encoding="utf-8")
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        for line in code.splitlines() if language == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            if program == "make":  # `make test` is running this, and `.ci/run` runs the others
                assert re.search(rf"(?m)^{words[0]}:", (ROOT / "Makefile").read_text())
            else:
                run(*words)
                ran += 1
    assert ran


@pytest.mark.parametrize("page", [ROOT / "README.md", DOCS / "greens.md"], ids=name_of)
def test_a_page_runs_from_top_to_bottom(page):
    follow(page)


@pytest.mark.parametrize("page", HOW_TO, ids=name_of)
def test_a_how_to_page_is_listed_and_runs(page):
    assert f"]({page.name})" in (page.parent / "index.md").read_text(encoding="utf-8")
    follow(page)


def test_the_tutorial_runs_and_gives_the_answer_that_it_quotes():
    follow(DOCS / "tutorial.md")
    mw, depth, *angles, chance = re.search(
        r"Mw (\S+) .* depth (\S+) km.*\nStrike/dip/rake (\d+)/(\d+)/(\S+) .*\n"
        r"Centroid .*\nQuality .* right (\d+)%",
        (DOCS / "tutorial.md").read_text(encoding="utf-8"),
    ).groups()
    result = capkit.Result.load("solution/result.json")
    assert result.mw == pytest.approx(float(mw), abs=0.03)
    assert result.depth_km == pytest.approx(float(depth), abs=1)
    assert capkit.kagan_angle(result.mechanism, tuple(map(float, angles))) < 3
    assert result.probability == pytest.approx(float(chance) / 100, abs=0.03)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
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
