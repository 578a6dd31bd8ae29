"""Round numbers at which to cut a feature. Dates are given as days since 1970, and their round values start a year."""

import numpy as np

from cpl.core.inputs import Array

_DATE_UNITS = ("Y", "M", "D")
_MOST_DIGITS = 12


def round_cuts(values: Array, bands: int, is_date: bool) -> tuple[float, ...]:
    """Round numbers that divide the (n,) `values`, which may hold NaN, into about this many equal bands.

    A value at a cut belongs to the band above it. A large block of equal values gets a cut on each side.

    Examples
    --------
    >>> round_cuts(np.arange(18.0, 90), 4, is_date=False)
    (40.0, 50.0, 70.0)
    >>> round_cuts(np.array([0.0] * 95 + [3.0] * 5), 10, is_date=False)
    (3.0,)
    """
    known = np.sort(values[~np.isnan(values)])
    distinct = np.unique(known)
    if len(distinct) < 2:
        return ()
    centres = np.arange(1, bands) / bands
    shares = np.stack([centres - 0.4 / bands, centres, centres + 0.4 / bands])
    first, middle, last = np.searchsorted(distinct, known[(shares * len(known)).astype(int)])
    after_a_block = last[first == last] + 1
    first, middle, last = (np.append(ends, after_a_block) for ends in (first, middle, last))
    divides = (last > 0) & (last < len(distinct))
    above = distinct[np.maximum(first - 1, 0)][divides]
    near, up_to = distinct[middle[divides]], distinct[last[divides]]
    cuts = _roundest_dates(above, up_to) if is_date else _roundest_numbers(above, near, up_to)
    return tuple(np.unique(cuts[cuts > distinct[0]]).tolist())


def roundness(cut: float, is_date: bool) -> float:
    """Larger for a rounder cut: 100 beats 150, which beats 130, which beats 135."""
    if is_date:
        return sum(_start_of(np.array(cut), unit) == cut for unit in _DATE_UNITS)
    if cut == 0:
        return np.inf
    digits, exponent = f"{abs(cut):.{_MOST_DIGITS}e}".split("e")
    digits = digits.replace(".", "").rstrip("0")
    return int(exponent) - len(digits) + 0.5 * digits.endswith("5")


def rounded_range(values: Array, is_date: bool) -> tuple[float, float]:
    """The least and the greatest of (n,) `values`, rounded outwards to about three digits or to whole days."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    unit = 1.0 if is_date else 10 ** (np.floor(np.log10(high - low or abs(high) or 1)) - 2)
    return _tidy(np.floor(low / unit + 1e-9) * unit), _tidy(np.ceil(high / unit - 1e-9) * unit)


def _roundest_numbers(above: Array, near: Array, up_to: Array) -> Array:
    """For each interval (`above`, `up_to`], its roundest number; of several, the closest to `near`."""
    cuts = np.full(len(near), np.nan)
    unit = 10 ** np.ceil(np.log10(np.maximum(np.abs(above), np.abs(up_to))))
    for divisor in (2, 5) * _MOST_DIGITS:
        least, most = np.floor(above / unit + 1e-9) + 1, np.floor(up_to / unit + 1e-9)
        is_found = np.isnan(cuts) & (least <= most)
        cuts[is_found] = (np.clip(np.round(near / unit), least, most) * unit)[is_found]
        unit = unit / divisor
    return np.array([up_to[i] if np.isnan(cut) else _tidy(cut) for i, cut in enumerate(cuts)])


def _roundest_dates(above: Array, up_to: Array) -> Array:
    cuts = np.floor(up_to)
    for unit in reversed(_DATE_UNITS):
        start = _start_of(up_to, unit)
        cuts = np.where(start > above, start, cuts)
    return cuts


def _start_of(days: Array, unit: str) -> Array:
    dates = np.floor(days).astype("int64").astype("datetime64[D]")
    return dates.astype(f"datetime64[{unit}]").astype("datetime64[D]").astype("int64").astype(float)


def _tidy(number: float) -> float:
    """Remove the error of binary arithmetic, as in 0.30000000000000004."""
    return float(f"{number:.14g}") + 0.0
