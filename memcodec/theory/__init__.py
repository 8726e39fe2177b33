"""The mathematics of Spurek and Tabor's "The memory centre", with no bytes involved.

Writing x at accuracy h takes about m_h(x) = log2 max(1, |x/h|) binary digits. The memory centre is
the origin a that makes the mean of m_h(x − a) least.

A function that takes `values` accepts any numeric, bool or time array, leaves out what is masked or
not finite, and works in float64. Times count in their own unit.
"""

from memcodec.theory._centres import find_centre
from memcodec.theory._cost import m_h, predicted_bits
from memcodec.theory._decimals import own_accuracy
from memcodec.theory._irls import cauchy_loss, irls_steps
from memcodec.theory._kernel import bandwidth, density, kernel_loss, mean_log_distance

__all__ = [
    "bandwidth",
    "cauchy_loss",
    "density",
    "find_centre",
    "irls_steps",
    "kernel_loss",
    "m_h",
    "mean_log_distance",
    "own_accuracy",
    "predicted_bits",
]
