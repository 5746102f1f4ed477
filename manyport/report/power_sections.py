"""The verdicts and sections on targets, rails and makers' parts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from manyport import power_words as words
from manyport.charts import power
from manyport.eye_figures import mask_failures
from manyport.rails import rail_failures
from manyport.report.content import ReportContent, Section, Table, Verdict
from netgen.data.diagnosis import Level
from netgen.data.words import band_of, hertz, with_unit
from solver.analyses.data_bands import fitted_parts

if TYPE_CHECKING:
    from solver import ImpedanceProfile

_MOST_CHARTS = 8
_LEVELS: dict[str | None, Level] = {"met": "ok", "missed": "problem", None: "note"}


def _sentences(*texts: str) -> str:
    return " ".join(f"{text[0].upper()}{text[1:]}." for text in texts)


def power_verdicts(content: ReportContent) -> Iterator[Verdict]:
    for profile in content.ac.profiles.values() if content.ac else ():
        if (verdict := profile.verdict) is not None:
            level = _LEVELS.get(verdict.status, "warning")
            yield Verdict(
                f"Target at {profile.node}",
                "warning" if level == "ok" and any(profile.warnings) else level,
                _sentences(words.target_status(verdict))[:-1],
                _sentences(*words.target_facts(verdict, "Ω"), words.data_words(profile)),
            )
    for noise in content.waves.rails if content.waves else ():
        headline = _sentences(words.rail_status(noise))[:-1]
        yield Verdict(
            f"Rail {noise.rail.name}",
            _LEVELS.get(noise.status or ("doubtful" if noise.doubts else None), "warning"),
            headline if noise.status else f"Droops {with_unit(noise.droop, 'V', 3)}",
            _sentences(*words.rail_figures(noise)),
        )


def only_limits_missed(content: ReportContent, found: list[Verdict]) -> bool:
    """Whether the answer is no for the design's sake, and not for any fault of the run."""
    missed = [*(content.ac.failures if content.ac else ())]
    missed += rail_failures(content.waves) if content.waves else []
    problems = sum(verdict.level == "problem" for verdict in found)
    eyes = [eye for eye in (content.waves.eyes if content.waves else ()) if eye.symbols]
    of_design = len(missed) + any(eye.failure or not eye.is_open for eye in eyes)
    return 0 < of_design == problems and set(content.failures) <= {*missed, *mask_failures(eyes)}


def power_section(content: ReportContent) -> Iterator[Section]:
    """It leads the results where the case sets a target or names a rail."""
    targeted = [each for each in content.ac.profiles.values() if each.verdict] if content.ac else []
    charts = [power.profile_chart(profile) for profile in targeted[:_MOST_CHARTS]]
    if (run := content.waves) is not None:
        charts += [power.rail_chart(run, one) for one in run.rails[:_MOST_CHARTS]]
    if charts:
        yield Section(title="Power integrity", charts=charts, tables=peak_tables(targeted))


def peak_tables(profiles: list[ImpedanceProfile]) -> list[Table]:
    rows = [
        (f"node {profile.node}", hertz(peak.hz, 5), with_unit(peak.ohms, "Ω"))
        + ("" if peak.margin_db is None else f"{peak.margin_db:+.2f} dB",)
        for profile in profiles
        for peak in profile.highest_peaks(power.MARKED_PEAKS)
    ]
    count = 4 if any(row[-1] for row in rows) else 3
    header = ("Peak of", "At", "|Z|", "Margin")[:count]
    return [Table(header, [row[:count] for row in rows])] * bool(rows)


def parts_section(content: ReportContent) -> Iterator[Section]:
    if not (parts := fitted_parts(content.circuit) if content.circuit else []):
        return
    rows = [
        (part.source, part.what, part.samples.fixture, band_of(*part.band_hz))
        + (len(part.ladder.sections), f"{100 * part.error:.2g}%")
        for part in parts
    ]
    yield Section(
        title="Parts from data",
        text="Each file is reduced to its part's impedance, and fitted with positive R, L and C.",
        charts=[power.part_chart(part) for part in parts[:_MOST_CHARTS]],
        tables=[Table(("File", "Kind", "Fixture", "Data", "Sections", "Error in Z, RMS"), rows)],
    )
