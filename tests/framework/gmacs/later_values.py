"""For the models of later_edits.py: the objective, the last MMB, and Bmsy and the OFL if given."""

RELEASED = {
    "shared growth": (280049.95482, 9505.057969, 7579.021201, 4900.312346),
    "shared growth, in the same blocks": (282373.63389, 9468.600384, 6694.797314, 5384.508121),
    "growth not shared": (324802.15947, 9505.057969, 7579.021201, 6221.587287),
    "several added CVs on one index": (-490.29571, 1405.664134, 2934.660698, 129.4554759),
    "several added CVs, one of them in blocks": (-492.88729, 1405.664134, 2934.660698, 129.4554759),
    "an empty group of blocks, in use": (-144.77820, 1406.905245, 3122.377365, 121.2679421),
    "gaps in aggregation numbers": (-28131.75767, 19737.61882, 18524.40661, 5851.792825),
    "joined compositions in 2.20.14": (-1644.33581, 18653.8273, 18726.9216, 5017.684044),
    "an empty start in 2.20.25": (254828.05593, 1382.858874, 3470.78249, 104.77633),
    "selectivity 14 in 2.20.25": (-408.74425, 1405.681532, 2934.780734, 129.4516578),
    "logged blocks of mean recruitment": (26670.36859, 2982.385882, 2189.701059, 534.1982046),
    "blocks of mean recruitment that leave only the last year": (
        9410.88169,
        316.4466836,
        1817.35319,
        0.14965315,
    ),
}
"""From GMACS built from the unchanged source of each case's version. The source that has the
controls of 2.20.33 still heads its output 2.20.32b."""

NEGATIVE_LAMBDA = (280049.95482, 18856.34564, 7579.021201, 14512.33069)
"""From 2.20.33 likewise, for aigkc-v33 as it is, at its control file's values."""

PATCHED = {
    "Tanner as published": (3440.72131, 99.52989065),
    "selectivity deviations of type 1 in two blocks": (
        -97.91826,
        1408.745124,
        3048.79196,
        107.0256714,
    ),
    "selectivity deviations of type 2 on two curves": (
        -17.23069,
        1410.021791,
        3062.120298,
        106.6681178,
    ),
    "unlogged blocks of mean recruitment": (24841.66642, 2971.574513, 2274.398885, 532.3545932),
    "unlogged exponential blocks of mean recruitment": (
        26349.75923,
        3174.219211,
        2519.569898,
        566.9106333,
    ),
    "mirrored M with two shells, before its correction": (
        92953.73865,
        128.2105841,
        171.9244291,
        51.62736851,
    ),
    "mirrored M with two shells": (92653.23720, 128.2105841, 171.9244291, 51.55327238),
    "terminal molt 2": (-8550.20060, 68.31650617, 137.7351631, 29.11852668),
    "terminal molt 2 with two shells": (140965.54176, 93.86629534, 54.54414438, 40.46007695),
    "old-shell immatures skip molts": (108832.63345, 95.31657519, 124.7986553, 31.69578937),
    "old-shell immatures all molt": (105183.22248, 98.81861632, 134.9872969, 31.4619891),
    "two shells and two maturities without a terminal molt": (
        139563.66993,
        210.6469338,
        292.1802454,
        65.75503148,
    ),
    "growth 9 with fewer classes of females": (-24636.98049, 16758.76069, 15195.30767, 5099.675506),
    "growth 10 with fewer classes of females": (
        -24679.26526,
        19222.88595,
        17248.93558,
        5883.009893,
    ),
    "selectivity 15 in 2.20.45a": (466584.84251, 8902.951667, 18524.40661, 3136.046839),
    "selectivity 15 in 3.00": (-16116.39629, 19307.51881, 18524.40661, 5799.497278),
    "F from the effort of males": (3517.15132, 99.52989048),
    "F from the effort of males, with the sizes of females": (3440.55681, 99.52989065),
    "F from the effort of males, and then of females": (3439.50523, 99.52989731),
    "F in joined compositions": (-27709.42163, 19737.61882, 18524.40661, 5851.792825),
    "joined compositions of a season without F": (
        -27565.23911,
        19737.61882,
        18524.40661,
        5851.792825,
    ),
    "other likelihoods of a season without F": (
        -12453.03639,
        19737.61882,
        18524.40661,
        5851.792825,
    ),
    "F in compositions of both sexes, and of a season without F": (
        -27388.69044,
        19737.61882,
        18524.40661,
        5851.792825,
    ),
    "composition types -1 and -2": (-27621.08701, 19737.61882, 18524.40661, 5851.792825),
    "season type 3": (-27217.68768, 19705.35095, 18524.40661, 5663.26823),
    "season type 1, to compare": (-27217.68768, 19705.35095, 18524.40661, 5612.974367),
    "the corrected OFL": (-27565.23911, 19737.61882, 18524.40661, 5912.673068),
    "the corrected OFL with pulses and type 3": (
        -27194.34912,
        19741.38595,
        18524.40661,
        5720.954511,
    ),
    "the corrected OFL in Tier 4": (-405.47453, 1408.593818, 2947.291451, 129.3004709),
    "open-ended blocks": (22.30860, 486.726473, 2865.73897, 0.18870077),
    "deviations of M into the projection": (-147.88605, 1407.897234, 3121.861194, 121.3520438),
    "deviations of selectivity into the projection": (
        -449.39637,
        1405.664134,
        2934.660698,
        129.4554759,
    ),
    "deviations of mean recruitment into the projection": (
        -211.49796,
        1378.880362,
        2933.324216,
        124.6191643,
    ),
    "deviations of q into the projection": (-210.94011, 1405.664134, 2934.660698, 129.4554759),
    "a covariate that is not standardised": (-369.11526, 1367.144179, 3061.399645, 117.4821835),
    "a covariate of q in the year after the last": (
        -379.53703,
        1405.664134,
        2934.660698,
        129.4554759,
    ),
}
"""Not from a released GMACS, but from 2.20.33 with the changes of later versions applied, up to
each case's version. They follow the source of 2.20.45b and 3.00.01, and GMACS's log for their
dates. A 3.00.01 case was given to it in the layout of 2.20.45b. That build gives the objective of
the real 2.20.37c for Tanner crab, 3440.72131."""
