"""Simulated tanks with a known response: 94% of crab survive each of C1 to C8 at pH 8.1."""

import attrs
import numpy as np

from crabstock import Method, load_stock
from crabstock.analyses.economics.prerecruit.calibration import calibrate
from crabstock.analyses.economics.prerecruit.stages import StageModel
from crabstock.analyses.economics.prerecruit.tanks import simulate_tanks
from crabstock.analyses.economics.settings import CalibrationSettings
from crabstock.batch import Batch

STAGES = StageModel.of(load_stock("bbrkc").economics.pre_recruit)
PAPER = {"gamma": 1399.26, "exponent": 2.964}


def acidification(**options):
    return Method("acidification", options).create("survival-effect")


def true_model():
    in_tanks = np.char.startswith(STAGES.names, "C")
    rest = STAGES.overall_survival / 0.94**8
    elsewhere = rest ** (STAGES.molts / STAGES.molts[~in_tanks].sum())
    return attrs.evolve(STAGES, survival=np.where(in_tanks, 0.94, elsewhere))


def simulated(truth=PAPER, animals=30, seed=1, ph=(8.0, 7.8, 7.5), days=range(6, 193, 6)):
    effect = acidification(**truth)
    return simulate_tanks(true_model(), effect, "C1", ph=ph, days=days, animals=animals, seed=seed)


def calibrated(rows, response="power", bootstrap=0, seed=1, workers=1):
    settings = CalibrationSettings(
        tanks=tuple(rows), first_stage="C1", last_stage="C8", bootstrap=bootstrap, seed=seed
    )
    return calibrate(STAGES, acidification(response=response), settings, Batch(workers=workers))
