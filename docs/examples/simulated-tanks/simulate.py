"""Write simulated-tanks.csv. No crab was counted for it.

The design is that of Long et al. (2013), as Punt et al. (2014) describe it: 30 crab at each of
pH 8.0, 7.8 and 7.5, counted for 192 days. The true response is the one that Punt et al. estimated,
and 94% of crab survive each of the stages C1 to C8 at the reference pH.
"""

from pathlib import Path

import attrs
import numpy as np

from crabstock import load_stock
from crabstock.analyses.economics.broods import broods_from
from crabstock.analyses.economics.prerecruit.tanks import simulate_tanks
from crabstock.definition.row_files import rows_to_csv

truth = broods_from(load_stock("bbrkc").economics)
in_tanks = np.char.startswith(truth.model.names, "C")
model = attrs.evolve(truth.model, survival=np.where(in_tanks, 0.94, truth.model.survival))
rows = simulate_tanks(
    model, truth.effect, "C1", ph=[8.0, 7.8, 7.5], days=range(6, 193, 6), animals=30, seed=1
)
Path(__file__).with_name("simulated-tanks.csv").write_bytes(rows_to_csv(rows))
