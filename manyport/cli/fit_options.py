"""The flags that override what a fit chooses. Each is also a key of a case's `[network]`."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


Tol = Annotated[
    str | None,
    _option("--tol", "RMS", "Fail unless the error is this low. Without it, aim at 1e-3."),
]
DcSeries = Annotated[
    str | None, _option("--dc-series", "OHMS", "Add this resistance in series with each port.")
]
DcShunt = Annotated[
    str | None, _option("--dc-shunt", "OHMS", "Add this resistance across each port.")
]
Dc = Annotated[
    str | None,
    _option("--dc", "KIND", "How to reach 0 Hz: auto, none, extrapolated or modal."),
]
InductiveGroups = Annotated[
    list[str] | None,
    _option(
        "--inductive-groups", "PORTS", "Ports on one loop that conducts at DC. May be repeated."
    ),
]
Compression = Annotated[
    str | None, _option("--compression", "KIND", "auto, none, plain, block or hierarchical.")
]
Weighting = Annotated[
    str | None,
    _option("--weighting", "KIND", "Weigh errors by their effect on: auto, s or immittance."),
]
Order = Annotated[str | None, _option("--order", "POLES", "Use this many poles.")]
MaxOrder = Annotated[str | None, _option("--max-order", "POLES", "Use at most this many poles.")]
MaxFreq = Annotated[str | None, _option("--max-freq", "HZ", "Leave out the samples above this.")]
AllowActive = Annotated[
    bool, typer.Option("--allow-active", help="Fit a device with gain: do not make it passive.")
]
Checkpoint = Annotated[
    Path | None,
    _option("--checkpoint", "DIR", "Save each stage of a long fit here, and resume from it."),
]


def fit_keywords(*, allow_active: bool = False, **flags: object) -> dict[str, Any]:
    """Check the flags that were given, and return them as keywords for `manyport.fit`."""
    from manyport.case.reading import checked_fit_options

    given = {name: text for name, text in flags.items() if text not in (None, [])}
    return checked_fit_options({**given, "passive": not allow_active})
