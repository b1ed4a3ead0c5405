"""The far upper tail of a sample, beyond what its own values can show."""

import math

import numpy as np

from .arrays import Floats


def upper_quantile(values: Floats, share: float) -> float:
    """The level that `share` of new values would exceed.

    A few hundred values do not show their 99.7th percentile. So an exponential tail is fitted to
    the greatest 2√n of them, and followed outward. Given logarithms, that is a power law.

    >>> values = np.random.default_rng(0).exponential(size=500)  # a share s is over -ln(s)
    >>> round(upper_quantile(values, 0.001))
    7
    """
    ordered = np.sort(values)
    count = min(math.ceil(2 * math.sqrt(len(ordered))), len(ordered) // 2)
    reach = (count + 1) / (len(ordered) + 1) / share
    if count == 0 or reach <= 1:
        return float(np.quantile(ordered, 1 - share))
    start = ordered[-count - 1]
    return float(start + math.log(reach) * np.mean(ordered[-count:] - start))
