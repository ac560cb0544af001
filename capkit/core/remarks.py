"""What a run has to tell: choices made, doubts, and data left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


class Remark(str):
    """A sentence that also carries a stable `code`, what it concerns, and its values.

    Code decides by the code, never by the words. It is a string because `notes`, `warnings` and
    the reasons in `dropped` are promised to be; the list that holds it gives its severity.
    """

    code: str
    subject: str  # a station, a channel or a file; empty for the whole run
    values: dict[str, Any]

    def __new__(cls, code: str, text: str, subject: str = "", **values: Any) -> "Remark":
        remark = super().__new__(cls, text)
        remark.code, remark.subject, remark.values = code, subject, values
        return remark

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)

    @classmethod
    def of(cls, text: str) -> "Remark":
        """Plain text, a user's own or from an earlier release, has the code "other"."""
        if not isinstance(text, str):
            raise ValueError("a remark is text")
        return text if isinstance(text, cls) else cls("other", text)

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> Any:
        from pydantic_core import core_schema

        as_text = core_schema.plain_serializer_function_ser_schema(str)
        return core_schema.no_info_plain_validator_function(cls.of, serialization=as_text)


@dataclass(frozen=True)
class Dropped:
    """Something that was left out, and why. `part` is empty for a whole station."""

    station: str
    reason: Remark
    part: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", Remark.of(self.reason))

    def __str__(self) -> str:
        return f"{self.station} {self.part}".strip() + f": {self.reason}"


@dataclass
class Remarks:
    """Remarks by severity: notes are choices, warnings are doubts, and dropped data are gone."""

    notes: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)
    dropped: list[Dropped] = field(default_factory=list)

    def note(self, code: str, text: str, subject: str = "", **values: Any) -> None:
        self.notes.append(Remark(code, text, subject, **values))

    def warn(self, code: str, text: str, subject: str = "", **values: Any) -> None:
        self.warnings.append(Remark(code, text, subject, **values))

    def drop(self, station: str, reason: str, part: str = "", code: str = "") -> None:
        """`reason` is a `Remark`, or text with its `code`."""
        self.dropped.append(
            Dropped(station, Remark(code, reason) if code else Remark.of(reason), part)
        )

    def __add__(self, other: "Remarks") -> "Remarks":
        return Remarks(
            list(dict.fromkeys(self.notes + other.notes)),
            list(dict.fromkeys(self.warnings + other.warnings)),
            list(dict.fromkeys(self.dropped + other.dropped)),
        )


def remark_rows(
    notes: Iterable[str] = (), warnings: Iterable[str] = (), dropped: Iterable[Dropped] = ()
) -> list[dict[str, Any]]:
    """The `remarks` of a result's JSON."""
    said = [("note", Remark.of(text), "") for text in notes]
    said += [("warning", Remark.of(text), "") for text in warnings]
    said += [("dropped", drop.reason, f"{drop.station} {drop.part}".strip()) for drop in dropped]
    return [
        {"code": r.code, "severity": severity, "subject": subject or r.subject, "text": str(r)}
        | ({"values": r.values} if r.values else {})
        for severity, r, subject in said
    ]


def with_codes(stored: dict[str, Any]) -> dict[str, Any]:
    """A result's JSON, with each sentence made a `Remark` again from its row in `remarks`."""
    known = {
        row["text"]: Remark(row["code"], row["text"], row["subject"], **row.get("values", {}))
        for row in stored.get("remarks", ())
    }
    for key in {"notes", "warnings"} & stored.keys():
        stored[key] = [known.get(text, text) for text in stored[key]]
    for drop in stored.get("dropped", ()):
        drop["reason"] = known.get(drop["reason"], drop["reason"])
    return stored
