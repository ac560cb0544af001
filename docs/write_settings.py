"""Write the declared settings into the public signatures, and into docs/settings.md.

The signatures stay spelled out, so that editors and type checkers know every keyword.
"""

import re
import textwrap
from pathlib import Path
from typing import Literal, get_args, get_origin

from capkit.cli.options import default_text
from capkit.core import LocateSettings, Settings, key_of, value_type

ROOT = Path(__file__).parent.parent
SIGNATURES = {
    "capkit/inversion/steps.py": Settings,
    "capkit/inversion/inspection.py": Settings,
    "capkit/catalog/runs.py": Settings,
    "capkit/location/locator.py": LocateSettings,
}
MARK = "    # `make settings` writes the rest from capkit/core/settings.py.\n"


def argument(name, field):
    """Functions also take lists as text, and files as paths."""
    kind, optional = value_type(field), " | None" * (field.default is None)
    if get_origin(kind) is Literal:
        spelled = "SourceType" if name == "source" else f"str{optional}"
    elif get_args(kind):
        spelled = f"Names{optional}" if get_args(kind)[0] is str else "Listed"
    else:
        spelled = ("str | Path" if kind is str else kind.__name__) + optional
    return f"{name}: {spelled} = {field.default!r},".replace("'", '"')


def signature(settings):
    words = (argument(*each).replace(" ", "\0") for each in settings.model_fields.items())
    lines = textwrap.wrap(" ".join(words), 96, break_on_hyphens=False)
    return "".join(f"    {line}\n" for line in lines).replace("\0", " ")


def table(names):
    rows = ["| Flag | In Python | Default | Meaning |", "| --- | --- | --- | --- |"]
    for name in names:
        field = LocateSettings.model_fields[name]
        flag = "--" + "no-" * (field.default is True) + key_of(name).replace("_", "-")
        rows.append(
            f"| `{flag}` | `{name}` | {default_text(field.default)} | {field.description} |"
        )
    return "".join(f"{row}\n" for row in rows)


def replaced(text, start, end, new):
    head, rest = text.split(start)
    return head + start + new + rest[re.search(f"(?m)^{re.escape(end)}", rest).start() :]


def wanted():
    """The text that each file should have."""
    texts = {
        ROOT / name: replaced((ROOT / name).read_text("utf-8"), MARK, ") ->", signature(settings))
        for name, settings in SIGNATURES.items()
    }
    page = ROOT / "docs" / "settings.md"
    texts[page] = page.read_text("utf-8")
    own = [name for name in LocateSettings.model_fields if name not in Settings.model_fields]
    for mark, names in ("settings", Settings.model_fields), ("locate", own):
        texts[page] = replaced(texts[page], f"<!-- {mark} -->\n", f"<!-- /{mark}", table(names))
    return texts


if __name__ == "__main__":
    for path, text in wanted().items():
        path.write_text(text, "utf-8")
