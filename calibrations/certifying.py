"""From tables of loadings to a calibration file, which a poor fit does not get unasked."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from towtank.calibrations.fit import Certificate, FitSettings, accepted, fit_calibration
from towtank.calibrations.loadings import RunReader, Weights, read_loadings
from towtank.calibrations.record import save_calibration
from towtank.tankio.output import refuse_overwriting


@dataclass(frozen=True)
class Certification:
    """`file` is None where the fit was too poor to save. The certificate belongs at `page`."""

    certificate: Certificate
    file: Path | None
    page: Path

    def as_dict(self) -> dict[str, Any]:
        return self.certificate.as_dict() | {"file": self.file, "certificate": self.page}


def certify(
    tables: Sequence[Path],
    out: Path,
    *,
    loads: Sequence[str],
    outputs: Sequence[str],
    weights: Weights,
    settings: FitSettings,
    accept: str = "",
    replace: bool = False,
    read_run: RunReader | None = None,
    series: str | None = None,
) -> Certification:
    """Fit the columns `outputs` to the columns `loads`. `accept` is a reason to keep a poor fit."""
    refuse_overwriting([out], tables)
    loadings = read_loadings(tables, loads, outputs, weights, read_run, series)
    certificate = accepted(fit_calibration(loadings, settings), accept)
    if certificate.poor and not certificate.calibration.poor_fit_accepted:
        return Certification(certificate, None, out.with_name(f"{out.stem}.rejected.html"))
    save_calibration(certificate.calibration, out, replace=replace)
    return Certification(certificate, out, out.with_name(f"{out.stem}.certificate.html"))
