"""Edits that turn on options which no reference model uses.

Each is (file, lines to find, their replacement[, how many times]); see Copy.replace.
"""

SM, SM32, AI, BB, NS = "smbkc-2024", "smbkc-2024-v32", "aigkc-east", "bbrkc-2025", "nsrkc"
PLAIN = "0 0 0 0 0 0 0.3"
"""The columns of a parameter that does not change through time."""
SM_M = "0 0 0 0 0 3 0 0 0 0 0 0.3 0"
SM_M_ROWS = SM_M + "|0.23 0.01 1 2 0.23 0.02 -4|1.6 0 2 0 0 0 3"
SM_Q = "0 1 1 0 0 0 0 0 0 0.3"
SM_Q_ROWS = f"{SM_Q}|{SM_Q}|1 0.5 1.2 0 0 9 -4|0.003 0 5 0 0 9 3"
SM_CV_ROWS = "0 0 0 0 0 0 0.3|0 0 0 0 0 0 0.3|1e-07 1e-09 10 4 1 100 -4|1e-07 1e-09 10 4 1 100 -4"
SM_RETENTION = "123 110 200 0 1 900 -7 0 0 0 0 0 0 1"
SM_MOLT_CV = "0.06 0 1 0 0 999 -3 0 0 0 0 0 0 300"
SM_MEAN = "13.39 -7 20 0 -7 20 1 0 0 0 0 0 0 300"
SM_PENALTIES = "10000|0|0|0|0|0|1|0|0|0|0|0|0|9999"
EVERY_PENALTY = ("ctl", SM_PENALTIES, "500|2|0|0|0|3|1|0|4|5|6|7|1.5|9999")
SM_COVARIATE = (
    "dat",
    "0|0|0|0|9999",
    "0|0|1|1|1 2000 2023 ice|"
    + "|".join(f"1 {year} {year % 7 / 10 + 0.6:g} ice" for year in range(2000, 2024))
    + "|9999",
)
SM_RECENT_BLOCK = ("ctl", "1978 2024", "2010 2023")
AI_GROWTH = "8 1 0|2 0|25.289048 .*|.*|.*"
NO_BB_FEMALES = ("dat", r"2 20\d\d 1 6 2 0 .*", "", 0)


def rows(*starts, phase=3):
    """Parameters with wide bounds and a uniform prior."""
    return "|".join(
        f"{x:g} {min(x / 9, x * 9):g} {max(x / 9, x * 9):g} 0 1 9 {phase} {PLAIN}" for x in starts
    )


def bycatch_curve(code, parameters, extra=0, at_one="1 0"):
    """Gives the bycatch fleet of aigkc-east a curve, and turns the smoothness penalty on."""
    return [
        (
            "ctl",
            "0 0|2 5|0 0|0 0|1 1|0 0",
            f"0 0|2 {code}|0 0|0 {extra}|1 {at_one[0]}|0 {at_one[2:]}",
        ),
        ("ctl", "(8.215886 .*)", rf"\1|{parameters}"),
        ("ctl", "0|0|1|0|0|9999", "2|0|1|0|0|9999"),
    ]


def sm_start(code, initial_rows):
    return [
        ("ctl", "0.5|2|1|1|0", f"0.5|{code}|2|1|0"),
        ("ctl", "14.5 5 20 .*|14 5 20 .*|.*", initial_rows),
    ]


def sm_increments(code):
    """Gives St Matthew linear growth, and three simulated molts."""
    return [
        (
            "dat",
            "0|0|0|2|1990 2023",
            f"{code}|3|95 1 14 0.2|110 1 16 0.1|120 1 13 0.3|0|2|1990 2023",
        ),
        ("ctl", "1 -1 0|2 0", f"3 1 0|2 0|{rows(20, 0.05, 0.7)}"),
        ("ctl", "0.1761 0 0|.*|.*", ""),
    ]


_BB_INITIAL = ("ctl", r"(0.01 0 1 3 1.01 1.01 -3 .*)(|.* 300)+", r"\1")
_KNOTS = rows(110, 130, 150, 170, phase=-1) + "|" + rows(0.2, 0.5, 0.9, 0.7)

EDITS = {
    "multinomial": (SM, [("ctl", "2 2 2", "1 1 1")]),
    "dirichlet, and a series left out": (SM, [("ctl", "2 2 2", "0 5 5")]),
    "dirichlet-multinomial, estimated": (
        SM,
        [("ctl", "2 2 2", "6 6 1"), ("ctl", "1 0.1 5 0 0 999 -4", "1.7 0.1 5 1 1.2 2 4", 0)],
    ),
    "tail compression": (SM, [("ctl", "2 2 2|0 0 0|0 0 0", "2 1 2|1 1 1|0.2 0.15 0.3")]),
    "tail compression of joined series": (
        BB,
        [("ctl", "(2( 2){12})|.*|.*", r"\1|" + "1 " * 13 + "|" + "0.02 " * 13)],
    ),
    "other weights": (
        SM,
        [
            ("ctl", "1 2 2|1 1 1|1 1 1", "1 2 2|0.5 2 1.5|3 0.25 1"),
            ("ctl", f"{SM_Q}|{SM_Q}", "0 2 0.5 0 0 0 0 0 0 0.3|0 0.3 4 0 0 0 0 0 0 0.3"),
            ("ctl", "1 1 1 1|1 0 0 0|1 0 0 0", "2 0.5 0 3|1 0 0.5 0|2 0 0.1 0"),
            EVERY_PENALTY,
        ],
    ),
    "every penalty with two sexes": (
        BB,
        [
            ("ctl", "1 1 0 0", "1 2 0.3 0.4", 0),
            ("ctl", "10000|0|1|2|0|0|10|0|0|0|0|0|0", "100|2|1|2|0|3|4|0|1|0.01|2|3|1"),
        ],
    ),
    "another M": (SM, [("ctl", "0.23 0.01 1 2 0.23 0.02 -4", "0.18 0.01 1 2 0.23 0.2 4")]),
    "M by size, in exponential blocks": (
        SM,
        [
            (
                "ctl",
                SM_M_ROWS,
                "0 0 0 1 0 3 1 0 0 0 0 0.3 0|3|0.23 0 1 0 0 0 -4|0.3 0 1 4 2 5 3|1.6 0 2 3 2 3 3",
            )
        ],
    ),
    "M relative by size": (
        BB,
        [
            ("ctl", "1 0 0 0 0 0 0 0 0 0 0 0.3 1", "1 0 0 2 0 0 0 0 0 0 0 0.3 1|5 9"),
            ("ctl", "(0 -0.4 0.4 1 0 0.03 4)", r"\1|0.1 -1 1 0 0 0 4|-0.2 -1 1 0 0 0 4"),
        ],
    ),
    "M as a spline": (
        SM,
        [
            (
                "ctl",
                SM_M_ROWS,
                "0 1 3 0 0 0 0 0 0 0 0 0.3 0|0.23 0 1 0 0 0 -4|1980 0 3000 0 0 0 -1|"
                "1998 0 3000 0 0 0 -1|2020 0 3000 0 0 0 -1|"
                "-0.2 -2 2 1 0 1 3|0.6 -2 2 1 0 1 3|0.1 -2 2 1 0 1 3",
            )
        ],
    ),
    "M with a link of three terms": (
        SM32,
        [
            (
                "ctl",
                SM_M_ROWS,
                "0 0 0 0 0 3 0 3 2 0 4 0.3 0|0.23 0 1 0 0 0 -4|1.6 0 2 0 0 0 3|"
                "0.1 -1 1 0 0 0 3|-0.05 -1 1 0 0 0 3|0.03 -1 1 1 0 1 3",
            )
        ],
    ),
    "M as a random walk": (
        SM32,
        [("ctl", SM_M_ROWS, "0 0 0 0 0 0 0 0 0 13 4 0.3 0|0.23 0 1 0 0 0 -4"), EVERY_PENALTY],
    ),
    "M with added deviations": (
        SM32,
        [("ctl", SM_M_ROWS, "0 0 0 0 0 0 0 0 0 1 5 0.1 0|0.23 0 1 0 0 0 -4"), EVERY_PENALTY],
    ),
    "rows removed": (
        SM,
        [
            ("dat", "27 18 33 33", "26 18 32 33"),
            ("dat", "1981 3 1 1 1045619 .*", ""),
            ("dat", "2003 2 2 1 .*", ""),
            ("dat", "58", "57"),
            ("dat", "1 1992 1 4 .*", ""),
            ("dat", "15 46 12", "15 45 12"),
            ("dat", "1993 1 4 1 0 .*", ""),
        ],
    ),
    "rows outside the years": (
        SM,
        [
            ("dat", "1978 3 1 1 436126 (.*)", r"1970 3 1 1 436126 \1"),
            ("dat", "1 1992 1 4 (.*)", r"1 2030 1 4 \1"),
            ("dat", "1978 1 4 1 0 (.*)", r"1975 1 4 1 0 \1"),
        ],
    ),
    "catches of 0, and effort": (
        SM,
        [
            ("dat", "1981 3 1 1 1045619 (.*)", r"1981 3 1 1 0 \1"),
            ("dat", r"(199(\d) 2 2 1 .*) 1 0 0.8", r"\1 1.5 1\2 0.8", 0),
            ("dat", r"(200[12] 2 2 1) \S+ (.*) 0 0.8", r"\1 0 \2 40 0.8", 0),
        ],
    ),
    "a fleet in two seasons": (SM, [("dat", r"(199\d) 2 2 1 (.*)", r"\1 4 2 1 \2", 0)]),
    "a pulse season": (SM, [("dat", "1 1 1 1 1", "1 1 0 1 1")]),
    "pulse seasons with two sexes": (BB, [("dat", "1 1 1 1 1 1 1", "0 1 0 1 0 1 1")]),
    "a pulse with an index inside it": (AI, [("dat", "1 1 1 1 1 1", "1 1 0 1 1 1")]),
    "other seasons of molt and recruitment": (SM, [("dat", "3|5|5|5|1|3", "3|2|4|3|2|3")]),
    "a molt before the summer": (NS, [("dat", "8|7|4|1", "8|7|3|1")]),
    "a peel": (SM, [("run", "0|10|-1", "3|10|-1")]),
    "a lower maximum phase": (SM, [("run", "0|10|-1", "0|3|-1")]),
    "recruitment in fewer years, autocorrelated": (
        SM,
        [
            ("ctl", "1978|2023|0|3", "1982|2020|0|3"),
            ("ctl", "1978|1978|2050|2050", "1975|1985|2000|2010"),
            ("ctl", "0.01 0 1 -3 3 1.01 1.01", "0.4 0 1 3 3 2 3"),
            ("ctl", "0.2 -10 0.75 -4 0 -10 0.75", "0.1 -10 0.75 4 1 0 0.5"),
            EVERY_PENALTY,
        ],
    ),
    "an unfished start": (SM, [*sm_start(0, ""), EVERY_PENALTY]),
    "a fished start": (SM, sm_start(1, "|".join(["0.1 0 1 -1 0 0 1"] * 5))),
    "a start from shares": (SM, sm_start(3, "0.3 -5 5 1 0 0 1|-0.2 -5 5 -1 0 0 1")),
    "an empty start": (
        SM32,
        [
            *sm_start(5, ""),
            ("dat", "1 1978 1 4 (.*)", r"1 1970 1 4 \1"),
            ("dat", "1978 (3 1 1 436126 .*)", r"1970 \1"),
            ("dat", "1978 1 4 1 0 .*", ""),
            ("dat", "15 46 12", "15 45 12"),
        ],
    ),
    "an unfished start with two sexes": (
        BB,
        [
            ("ctl", "0.5|3|1|1|0", "0.5|0|1|1|0"),
            ("ctl", "19.5 -10 25 0 10 25 3 (.*)", r"19.5 -10 25 0 10 25 -3 \1"),
            _BB_INITIAL,
        ],
    ),
    "a fixed sex ratio, and females in mature biomass": (
        BB,
        [("ctl", "1975|2024|0|2|2|0.5|3|1|1", "1977|2022|0|2|-2|0.4|3|1|0.7")],
    ),
    "mean recruitment in blocks": (
        SM32,
        [
            ("ctl", SM_MEAN, "13.39 -7 20 0 -7 20 1 2 0 0 0 0 0 300"),
            ("ctl", "0.01 0 1 3 1.01 1.01 -3 (.*)", r"0.3 0 1 3 1.01 1.01 -3 \1"),
            ("ctl", "(14 5 20 .*|.*)", r"\1|400000 1000 9000000 0 1 9 2 0"),
        ],
    ),
    "recruit sizes from a density": (
        BB,
        [
            ("ctl", "2050|2051|0", "2050|2051|1"),
            ("ctl", "72.5 55 100 1 72.5 7.25 -4 (.*)", r"60 55 100 1 72.5 7.25 4 \1"),
            ("ctl", "0.726149 0.32 1.64 (.*)", r"4 0.32 9 \1"),
        ],
    ),
    "q in blocks, with gamma and lognormal priors": (
        SM,
        [
            (
                "ctl",
                SM_Q_ROWS,
                f"0 1 1 0 2 0 0 0 0 0.3|{SM_Q}|1 0.5 1.2 4 9 8 4|0.8 0 2 2 1 0.3 4|"
                "0.003 0 5 0 0 9 3",
            )
        ],
    ),
    "q with a link": (
        SM,
        [
            SM_COVARIATE,
            SM_RECENT_BLOCK,
            (
                "ctl",
                SM_Q_ROWS,
                f"0 1 1 0 0 2 1 0 1 0.3|{SM_Q}|1 0.5 1.2 0 0 9 -4|1.1 0 2 0 0 0 4|"
                "0.003 0 5 0 0 9 3",
            ),
        ],
    ),
    "mean recruitment with a link": (
        SM32,
        [
            ("ctl", SM_MEAN, "13.39 -7 20 0 -7 20 1 0 0 1 1 0 4 300"),
            ("ctl", "(14 5 20 .*|.*)", r"\1|1.2 0.1 9 1 1.1 2 2 0"),
        ],
    ),
    "mean recruitment as a random walk": (
        SM32,
        [("ctl", SM_MEAN, "13.39 -7 20 0 -7 20 1 0 0 0 0 11 4 0.2"), EVERY_PENALTY],
    ),
    "q with a standardised link": (
        SM32,
        [
            (
                "ctl",
                SM_Q_ROWS,
                f"{SM_Q}|0 1 1 0 0 3 1 0 4 0.3|1 0.5 1.2 0 0 9 -4|0.003 0 5 0 0 9 3|"
                "0.1 -1 1 0 0 0 3",
            )
        ],
    ),
    "an added CV with a link": (
        SM32,
        [
            (
                "ctl",
                SM_CV_ROWS,
                "0 0 1 1 0 4 0.3|1 0 0 0 0 0 0.3|0.2 0.01 2 0 0 0 4|1.3 0.1 5 0 1 9 4",
            )
        ],
    ),
    "an added CV with deviations": (
        SM32,
        [("ctl", SM_CV_ROWS, "0 0 0 0 1 4 0.7|1 0 0 0 0 0 0.3|0.2 0.01 2 0 0 0 4"), EVERY_PENALTY],
    ),
    "q with deviations": (
        SM32,
        [("ctl", f"{SM_Q}|{SM_Q}", f"0 1 1 0 0 0 0 3 4 0.2|{SM_Q}"), EVERY_PENALTY],
    ),
    "added CVs in blocks, with priors": (
        SM,
        [
            (
                "ctl",
                SM_CV_ROWS,
                "0 2 0 0 0 0 0.3|0 0 0 0 0 0 0.3|0.2 0.01 2 1 0.3 0.5 4|"
                "0.3 0.01 2 4 1 9 4|0.4 0.01 2 0 1 9 4",
            )
        ],
    ),
    "an added CV mirrored": (
        SM,
        [("ctl", SM_CV_ROWS, "0 0 0 0 0 0 0.3|1 0 0 0 0 0 0.3|0.2 0.01 2 0 0 0 4")],
    ),
    "an index of mature crab, later in the year": (
        SM,
        [("dat", r"1 (19\d\d) 1 4 1 0 (.*) 1 0", r"1 \1 4 4 1 1 \2 1 0.6", 0)],
    ),
    "an index of both sexes": (
        BB,
        [
            ("dat", "112", "106"),
            NO_BB_FEMALES,
            ("dat", r"(2 20\d\d 1 6) 1 0 (.*)", r"\1 0 0 \2", 0),
        ],
    ),
    "fixed values outside their bounds": (
        SM,
        [("ctl", "1 0.5 1.2 0 0 9 -4", "1.2 0.5 1.2 0 0 9 -4")],
    ),
    "a phase without effect": (SM, [("ctl", "0.75 0.2 1 -2 3 3 2", "0.75 0.2 1 2 0 3 2")]),
    "a maximum of retention": (
        SM,
        [
            ("ctl", "1 0 0 0 0|0 0 0 0 0|0 0 0 0 0", "1 0 0 0 0|0 0 0 0 0|1 0 0 0 0"),
            ("ctl", SM_RETENTION, f"{SM_RETENTION}|{rows(0.9)}"),
        ],
    ),
    "retention that only sorts": (SM, [("ctl", "3 6 6 6 6|1 0 0 0 0", "3 6 6 6 6|0 0 0 0 0")]),
    "retention in a relative block": (
        SM,
        [("ctl", SM_RETENTION, "123 110 200 0 1 900 -7 2 0 0 0 0 0 1|1.01 0.5 2 1 1 0.1 3 1")],
    ),
    "retention with a link": (
        SM,
        [
            SM_COVARIATE,
            SM_RECENT_BLOCK,
            ("ctl", SM_RETENTION, "123 110 200 0 1 900 -7 0 0 1 1 0 1 1|0.03 -1 1 1 0 1 3 0"),
        ],
    ),
    "retention with a standardised link": (
        SM32,
        [
            ("ctl", SM_RETENTION, "123 110 200 0 1 900 -7 0 0 3 1 0 1 1|0.003 -1 1 1 0 1 3 0"),
            ("ctl", "1978 2024", "2010 2023"),
        ],
    ),
    "retention with deviations": (
        SM,
        [("ctl", SM_RETENTION, "140 110 200 0 1 900 -7 0 0 0 0 3 2 0.2"), EVERY_PENALTY],
    ),
    "selectivity of the first classes": (
        AI,
        bycatch_curve(1, rows(0.2, 0.5, 0.8), extra=3, at_one="0 0"),
    ),
    "double normal": (AI, bycatch_curve(4, rows(15, 140, 30), at_one="0 8")),
    "spline": (AI, bycatch_curve(9, _KNOTS, extra=4)),
    "spline with flat ends": (AI, bycatch_curve(12, _KNOTS, extra=4, at_one="0 0")),
    "stacked logistic": (AI, bycatch_curve(13, rows(0.3, 115, 4, 150, 6))),
    "ascending normal": (
        SM32,
        [("ctl", "0 3 3 0 0", "0 14 3 0 0"), ("ctl", "60 10 200 (.*)", r"120 10 200 \1")],
    ),
    "molting with a link": (
        SM32,
        [("ctl", SM_MOLT_CV, "0.06 0 1 0 0 999 -3 0 0 3 1 0 4 300|0.2 -1 1 0 0 0 3 0")],
    ),
    "molting in a relative block": (
        SM32,
        [("ctl", SM_MOLT_CV, "0.06 0 1 0 0 999 -3 5 0 0 0 0 0 300|0.4 -1 1 0 0 0 3 1")],
    ),
    "a size-transition matrix": (SM, [("ctl", "1 -1 0|2 0|.*|.*", "2 -1 0|1 0")]),
    "gamma increments by a power law": (
        AI,
        [("ctl", AI_GROWTH, f"3 4 0|2 0|{rows(0.9, 0.84)}|0.2 -1 2 1 0 0.5 3 {PLAIN}")],
    ),
    "a power law through two points": (
        AI,
        [("ctl", AI_GROWTH, f"4 5 0|2 0|{rows(110, 125, 160, 172, 0.2)}")],
    ),
    "tags by size": (
        AI,
        [
            ("dat", "3|222", "2|222"),
            (
                "dat",
                r"(\d+) 1 (\d+) (\d 1 1 20\d\d \d+)",
                lambda m: f"{97 + 5 * int(m[1])} 1 {99 + 5 * int(m[2])} {m[3]}",
                0,
            ),
        ],
    ),
    "lognormal increment data in 2.20.32": (SM32, sm_increments(1)),
    "gamma increment data in 2.20.32": (SM32, sm_increments(4)),
    "an added CV of another index": (
        SM32,
        [
            ("dat", r"2 (\d+ 1 5 1 0 .* 2 0 2)", r"1 \1", 0),
            ("ctl", "1e-07 1e-09 10 4 1 100 -4", "0.3 0.1 10 0 1 9 4"),
        ],
    ),
    "shell condition with a terminal molt": (
        "snow",
        [
            ("dat", "2|1|2|22", "2|2|2|22"),
            ("ctl", "(0.01 0.0001 1 -3 3 1.01 1.01)", r"\1" + "|9 -20 25 1 0 10 20" * 88),
        ],
    ),
    "M mirrored": (
        "snow",
        [
            (
                "ctl",
                "(0 0 0 0 0 1 1 0 0 0 0 0.3 0|.*)|0 0 0 0 0 1 1 0 0 0 0 0.3 0",
                r"\1|0 0 0 0 2 0 0 0 0 0 0 0.3 0",
            ),
            ("ctl", "(0 -1 10 1 0 0.25 -4)|0.271 .*|.*|.*|.*", r"\1"),
        ],
    ),
    "fleets mirrored and nested": (
        NS,
        [("ctl", "(8 -1 10 10 -4 -4 -1)|0 0 0 0 0 0 0", r"\1|0 0 0 3 4 0 4")],
    ),
    "gamma increment data": ("snow", [("dat", "1|110", "4|110")]),
    "increment data with a power law": (
        "tanner",
        [
            ("dat", "1|214", "4|214"),
            ("ctl", "-0.7088 -2 5 0 0.7088 10 -3 (.*)", r"-0.6 -2 5 0 0.7088 10 3 \1"),
        ],
    ),
    "functional maturity, and no terminal molt": (
        "snow",
        [("ctl", "3 3|0|4 1 0", "3 3|1|4 1 0"), ("ctl", "1982|2022|1|1", "1982|2022|0|1")],
    ),
    "catchability in joined compositions": (
        BB,
        [("ctl", "0 0 0 0 0 0 0 0 0 0 0 0 0|(1 0.1 5 .*)", r"0 0 0 0 0 0 0 0 0 1 2 0 1|\1")],
    ),
}

TIER_3 = ("prj", "0.35|4", "0.35|3")
ADVICE_EDITS = {
    "tier 3 for St Matthew": (
        SM,
        [
            TIER_3,
            ("prj", "2021 2021|0|2019 0", "2021 2021|2015|2014 2015"),
            ("prj", "2019 2023", "2012 2015"),
        ],
    ),
    "tier 4 for Bristol Bay": (BB, [("prj", "0.35|3|0.1|0.25|1", "0.35|4|0.05|0.2|0.8")]),
    "another target and other years": (
        AI,
        [("prj", "0.35|3", "0.45|3"), ("prj", "1986 2019", "-1 0")],
    ),
    "advice with a pulse season": (BB, [("dat", "1 1 1 1 1 1 1", "0 1 0 1 0 1 1")]),
    "advice with another M": (
        SM,
        [("ctl", "0.23 0.01 1 2 0.23 0.02 -4", "0.18 0.01 1 2 0.23 0.02 -4")],
    ),
}
