from pathlib import Path

import pytest

from capkit.plots import glyphs
from capkit.plots.style import figure_file


@pytest.mark.filterwarnings("error")  # matplotlib warns of each box that it draws
@pytest.mark.parametrize("has_fonts", [True, False])
def test_no_name_is_drawn_as_boxes(has_fonts, monkeypatch):
    glyphs._fallbacks.cache_clear()
    if not has_fonts:
        monkeypatch.setattr(glyphs.font_manager, "findSystemFonts", list)
    with figure_file(Path("names.png"), 5, 2) as figure:
        left, right = figure.subplots(1, 2)
        left.bar(["北京", "경주"], [1, 2], label="とうきょう")
        left.legend()
        right.set_yticks([0, 1], ["汶川", "Байкал"])
        title = figure.suptitle("Байкал 汶")
    assert has_fonts or title.get_text() == "Байкал [6C76]"
