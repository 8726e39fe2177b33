"""Reports: what the theory predicts for a column, beside what real encodings of it take."""

from memcodec._report.measurement import measure
from memcodec._report.result import Report

__all__ = ["Report", "measure"]
