"""The independent streams of random numbers that one seed gives."""

import hashlib

import numpy as np

from cpl.core.inputs import Array

_STREAMS = ("split", "calibration", "new people", "target", "reference", "survey")


def stream(seed: int, purpose: str) -> np.random.Generator:
    # The second word keeps these streams apart from any that a caller spawns from the same seed for its own data.
    return np.random.default_rng([seed, 0x63706C, _STREAMS.index(purpose)])


def private_stream(seed: int, arm: Array, possibly_harmed: Array) -> np.random.Generator:
    """A stream also seeded by the rows' arms and outcomes, in order, so that a policy file's seed cannot replay it."""
    digest = hashlib.sha256(arm.astype("<i8").tobytes() + possibly_harmed.tobytes()).digest()
    return np.random.default_rng([seed, *digest])


def tie_breaks(seed: int, people: int, start: int = 0) -> Array:
    """(people,) uniform draws for the people in a batch from position `start` onwards."""
    rng = stream(seed, "new people")
    rng.bit_generator.advance(start)  # type: ignore[attr-defined]
    return rng.random(people)
