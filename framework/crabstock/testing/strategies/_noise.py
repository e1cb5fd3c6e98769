"""Hypothesis chooses a case's structure, and a seeded generator fills in its numbers.

Arrays drawn number by number are mostly ties and extremes, which no survey gives.
"""

import numpy as np
from hypothesis import strategies as st

generators = st.integers(0, 2**32 - 1).map(np.random.default_rng)
batch_shapes = st.sampled_from([(3,), (2, 3)])
