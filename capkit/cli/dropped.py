"""What was left out, as lines for the terminal."""

from collections.abc import Sequence

from capkit.core import Dropped, counted, grouped

_MOST_LINES, _MOST_NAMES = 3, 8  # for one kind of reason, before it is summed up


def dropped_lines(dropped: Sequence[Dropped], briefly: bool) -> list[str]:
    lines, is_whole = [], True
    for own in grouped(dropped, lambda drop: (drop.reason.code, bool(drop.part))).values():
        alike = grouped(own, lambda drop: (drop.part, drop.reason))
        names = list(dict.fromkeys(drop.station for drop in own))
        if not briefly or (len(alike) <= _MOST_LINES and len(names) <= _MOST_NAMES):
            lines += [
                f"Dropped {', '.join(drop.station for drop in drops)} {part}".rstrip()
                + f": {reason}"
                for (part, reason), drops in alike.items()
            ]
            continue
        is_whole, first = False, own[0]
        what = "parts of " * bool(first.part) + counted(len(names), "station")
        listed = ", ".join(names[:4]) + ", ..." * (len(names) > 4)
        why = f": {first.reason}" if len(alike) == 1 and not first.part else f", as for {first}"
        lines.append(f"Dropped {what} ({listed}){why}")
    return lines + ["Each is listed with its reason in the result, and by --json."] * (not is_whole)
