"""Edits that turn on the options of GMACS 2.20.14 to 3.00.01 which no public run uses.

A model is first written in the layout of the case's version, and then edited; see Copy.replace.
The edited data are simulated.
"""

from typing import NamedTuple

from framework.gmacs.edits import (
    EVERY_PENALTY,
    PLAIN,
    SM_CV_ROWS,
    SM_M_ROWS,
    SM_MEAN,
    SM_Q,
    SM_RETENTION,
    rows,
    sm_start,
)


class Model(NamedTuple):
    path: str
    version: str
    par: str | None = "gmacs.par"


class Case(NamedTuple):
    """Without `pinned`, the model is evaluated at the control file's values."""

    model: Model
    version: str
    edits: list
    pinned: bool = True


SM = Model("gmacs/smbkc-2024", "2.20.22")
SM32 = Model("gmacs/smbkc-2024-v32", "2.20.32")
BB14 = Model("gmacs-in-use/bbrkc-v14", "2.20.14")
BB = Model("gmacs/bbrkc-2025", "2.20.32")
AI = Model("gmacs-in-use/aigkc-v33", "2.20.33", None)
SNOW = Model("gmacs-in-use/snow-v34", "2.20.34")
TANNER = Model("gmacs-in-use/tanner-v37", "2.20.37", "gmacs_26_22_03d5_aEffExp1.par")

MALE_BIOMASS = ("ctl", "3|8|-1|0|1|200", "3|8|1|0|1|200")
AI_FEMALE_GROWTH = f"35.289048 10 50 0 0 20 -7 {PLAIN}"
AI_CONSTANT_FEMALE_MOLT = [
    ("ctl", "2 0|2 0|(25.289048 .*)", r"2 0|1 0|\1"),
    ("ctl", "151.465594 .*|.*", ""),
]
SM_GROUPS = "5|1 1 1 1 1|1978 2024|2009 2024|1998 1998|1978 2023|2021 2023"
SM_LAST_LEADING = "(13.5 5 20 .*)"
SM_SURVEY_SELECTIVITY = "0.7 0.001 1 0 0 1 4 0 0 0 0 0 0 1"
BB_PARTS = "1 2 3 4 4 5 5 6 6 7 7 8 8"
BB_PREDICTIONS = "1 1 1 1 1 1 1 1 1 2 2 2 2"
BB_RETENTION_CHANGES = ("prj", "2021|2020 2024|0.35", "2021|2000 2024|0.35")
BB_HANDLING_CHANGES = ("dat", r"(200\d 3 1 [12] \S+ \S+ \d 1 1 0) 0.2", r"\1 0.7", 0)
BB_TANNER_FLEET = ("dat", r"(\d+ 5) 1 ([12] 0 0 0 .*)", r"\1 3 \2", 0)
"""The file gives the Tanner crab fishery's compositions to a fleet that has no F in that season."""
SNOW_TWO_SHELLS = [
    ("dat", "2|1|2|22", "2|2|2|22"),
    ("ctl", "(0.01 0.0001 1 3 1.01 1.01 -3 .*)", r"\1" + f"|3 -20 25 0 10 20 1 {PLAIN}" * 88),
]
SNOW_SKIPS_MOLTS = [
    ("ctl", "1 0|1 0|0 2|0 2", "2 0|2 0|0 2|0 2"),
    ("ctl", "(-0.3389 .*|.*)", rf"\1|{rows(90, 0.3, 60, 0.3)}"),
]
SNOW_OLD_SHELL_SIZES = ("dat", r"(\d+ 2 2) 1 2 0 0 (100 .*)", r"\1 0 2 2 0 \2", 0)
TANNER_SKIPS_MOLTS = [
    ("ctl", "1 0|1 0|0 0|0 0", "2 0|2 0|0 0|0 0"),
    ("ctl", "(0.85 0.3 2 -1 .*)", rf"\1|{rows(130, 0.3, 90, 0.3, phase=-1)}"),
]
SCF_OF_MALES = ("dat", "BIOMASS|TOTAL|SCF|undetermined", "BIOMASS|TOTAL|SCF|male")


def sm_groups(*groups):
    """St Matthew's five groups of blocks, and then these."""
    counts = " ".join(str(len(group)) for group in groups)
    blocks = "|".join(block for group in groups for block in group)
    return ("ctl", SM_GROUPS, f"{5 + len(groups)}|1 1 1 1 1 {counts}|{SM_GROUPS[12:]}|{blocks}")


def retention_deviations(kind, group=6):
    edit = ("ctl", SM_RETENTION, f"140 110 200 0 1 900 -7 0 0 0 0 {kind} {group} 0.2")
    return [edit, EVERY_PENALTY]


def mean_recruitment_blocks(function, *starts):
    block_rows = "|".join(f"{x} {x / 9:g} {x * 9:g} 1 {x * 1.1:g} 2 2 0" for x in starts)
    return [
        ("ctl", SM_MEAN, f"13.39 -7 20 0 -7 20 1 6 {function} 0 0 0 0 300"),
        ("ctl", SM_LAST_LEADING, rf"\1|{block_rows}"),
    ]


def ai_growth_blocks(of_females):
    """The males' growth changes in the second group of blocks. A third ends sooner."""
    return [
        ("ctl", "2|2|1|(2005 2010|.*|.*)", r"3|2|1|1|\1|2005 2010"),
        ("ctl", f"(25.289048 10 50 0 0 20 7) {PLAIN}", r"\1 2 0 0 0 0 0 0.3"),
        ("ctl", "(3.680868 0.01 5 0 0 3 7 .*)", r"\1|22 10 50 0 0 20 7 0"),
        ("ctl", AI_FEMALE_GROWTH, f"35 10 50 0 0 20 -7 {of_females} 0 0 0 0 0 0.3"),
        ("ctl", "(3.680868 0.01 5 0 0 3 -7 .*)", r"\1|30 10 50 0 0 20 -7 0"),
    ]


def snow_molt(code):
    return ("ctl", "1982|2024|1|1|2", f"1982|2024|{code}|1|2")


def bb_growth(code):
    """With so wide a spread that the limit of ten classes matters."""
    return [
        ("ctl", r"3 (3 \d)|3 (3 \d)", rf"{code} \1|{code} \2"),
        ("ctl", r"1(\.\d+)? 0.5 3 0 0 999 (\d .*)", r"25 0.5 30 0 0 999 \2", 0),
    ]


def bb_dome():
    return [
        ("ctl", "2 2 2 2 2 2", "2 15 2 2 2 2"),
        ("ctl", "165 5 190 .*|.*", f"{rows(20, 110, 30)}|{rows(0.4, 160, phase=-1)}"),
    ]


_TWO_BLOCKS = sm_groups(["1990 1995", "2009 2013"])
_SEVERAL_CVS = [
    ("dat", r"1 (20\d\d 1 4 1 0 .* 1 0 1)", r"2 \1", 0),
    ("ctl", "1e-07 1e-09 10 4 1 100 -4|.*", "0.1 0.01 10 0 1 9 4|0.4 0.01 10 0 1 9 4"),
]
_EMPTY_START = [
    *sm_start(5, ""),
    ("dat", "1 1978 1 4 (.*)", r"1 1970 1 4 \1"),
    ("dat", "1978 (3 1 1 436126 .*)", r"1970 \1"),
    ("dat", "1978 1 4 1 0 .*", ""),
    ("dat", "15 46 12", "15 45 12"),
]
_WIDE_RECRUITS = ("ctl", "0.25 0.1 7 (.*)", r"2 0.1 7 \1")
"""2.20.25 overflows at St Matthew's spread. Its recruits all join the first class anyway."""
OPEN_BLOCK = sm_groups(["2015 0"])
SURVEY_DEVIATIONS = ("ctl", SM_SURVEY_SELECTIVITY, "0.7 0.001 1 0 0 1 4 0 0 0 0 2 6 0.1")

RELEASED = {
    "shared growth": Case(AI, "2.20.33", [MALE_BIOMASS]),
    "shared growth, in the same blocks": Case(
        AI,
        "2.20.33",
        [MALE_BIOMASS, *ai_growth_blocks(2)],
    ),
    "growth not shared": Case(
        AI, "2.20.33", [MALE_BIOMASS, ("ctl", "2024|2024|0|1", "2024|2024|0|0")]
    ),
    "several added CVs on one index": Case(SM32, "2.20.33", _SEVERAL_CVS),
    "several added CVs, one of them in blocks": Case(
        SM32,
        "2.20.33",
        [
            _SEVERAL_CVS[0],
            (
                "ctl",
                SM_CV_ROWS,
                "0 0 0 0 0 0 0.3|0 2 0 0 0 0 0.3|0.1 0.01 2 0 1 9 4|0.3 0.01 2 0 1 9 4|"
                "0.6 0.01 2 0 1 9 4",
            ),
        ],
    ),
    "an empty group of blocks, in use": Case(
        SM32,
        "2.20.33",
        [
            sm_groups([], ["2000 2010"]),
            ("ctl", SM_RETENTION, "123 110 200 0 1 900 -7 6 0 0 0 0 0 1"),
            ("ctl", SM_M_ROWS, "0 0 0 0 0 6 0 0 0 3 7 0.3 0|0.23 0 1 0 0 0 -4"),
            ("ctl", f"{SM_Q}|{SM_Q}", f"0 1 1 0 6 0 0 3 6 0.2|{SM_Q}"),
            EVERY_PENALTY,
        ],
    ),
    "gaps in aggregation numbers": Case(
        BB,
        "2.20.33",
        [
            ("ctl", BB_PARTS, "1 2 3 5 5 7 7 8 8 10 10 12 12"),
            (
                "ctl",
                "1 0.1 5 0 0 999 -4|" * 8 + "1",
                "".join(f"{1 + number / 10} 0.1 5 0 0 999 4|" for number in range(12)) + "1",
            ),
        ],
    ),
    "joined compositions in 2.20.14": Case(
        BB14,
        "2.20.14",
        [
            ("ctl", "2( 2){12}", "1 1 1 1 1 5 5 2 2 1 1 2 2"),
            ("dat", r"(19\d\d 1 5 2 0 0 0) \S+ (.*)", r"\1 17 \2", 0),
        ],
    ),
    "an empty start in 2.20.25": Case(
        SM, "2.20.25", [*_EMPTY_START, _WIDE_RECRUITS, EVERY_PENALTY]
    ),
    "selectivity 14 in 2.20.25": Case(
        SM,
        "2.20.25",
        [
            ("ctl", "0 3 3 0 0", "0 14 3 0 0"),
            ("ctl", "60 10 200 (.*)", r"120 10 200 \1"),
            _WIDE_RECRUITS,
        ],
    ),
    "logged blocks of mean recruitment": Case(
        SM32, "2.20.33", [_TWO_BLOCKS, *mean_recruitment_blocks(0, 900000, 300000)], pinned=False
    ),
    "blocks of mean recruitment that leave only the last year": Case(
        SM32,
        "2.20.33",
        [sm_groups(["1978 1995", "1996 2023"]), *mean_recruitment_blocks(0, 900000, 300000)],
    ),
}

RETAINED_WITHOUT_F = ("dat", "1975 3 (1 1 1 0 0 150 .*)", r"1975 4 \1")
_MIRRORED_M = [
    *SNOW_TWO_SHELLS,
    ("ctl", "0 0 0 0 0 1 1 0 0 0 0 0.3 0|3 0 0 0 0 1 1 .*", "0 0 0 0 2 0 0 0 0 0 0 0.3 0|" * 2),
    ("ctl", "(0 -1 10 0 0 0.25 -?4)|0.271 .*" + "|.*" * 7, r"\1"),
]
PATCHED = {
    "Tanner as published": Case(TANNER, "2.20.37", []),
    "selectivity deviations of type 1 in two blocks": Case(
        SM32, "2.20.34", [_TWO_BLOCKS, *retention_deviations(1)]
    ),
    "selectivity deviations of type 2 on two curves": Case(
        SM32,
        "2.20.34",
        [
            _TWO_BLOCKS,
            *retention_deviations(2),
            ("ctl", SM_SURVEY_SELECTIVITY, "0.7 0.001 1 0 0 1 4 0 0 0 0 2 2 0.1"),
        ],
    ),
    "unlogged blocks of mean recruitment": Case(
        SM32, "2.20.34b", [_TWO_BLOCKS, *mean_recruitment_blocks(0, 14, 12.5)], pinned=False
    ),
    "unlogged exponential blocks of mean recruitment": Case(
        SM32, "2.20.34b", [_TWO_BLOCKS, *mean_recruitment_blocks(1, 0.05, 0.02)], pinned=False
    ),
    "mirrored M with two shells, before its correction": Case(SNOW, "2.20.34", _MIRRORED_M),
    "mirrored M with two shells": Case(SNOW, "2.20.34c", _MIRRORED_M),
    "terminal molt 2": Case(SNOW, "2.20.35", [snow_molt(2), *SNOW_SKIPS_MOLTS]),
    "terminal molt 2 with two shells": Case(
        TANNER, "2.20.37", [("ctl", "1948|2024|1|-1", "1948|2024|2|-1"), *TANNER_SKIPS_MOLTS]
    ),
    "old-shell immatures skip molts": Case(SNOW, "2.20.34", [*SNOW_TWO_SHELLS, *SNOW_SKIPS_MOLTS]),
    "old-shell immatures all molt": Case(
        SNOW, "2.20.35", [*SNOW_TWO_SHELLS, *SNOW_SKIPS_MOLTS, SNOW_OLD_SHELL_SIZES]
    ),
    "two shells and two maturities without a terminal molt": Case(
        SNOW,
        "2.20.35a",
        [snow_molt(0), *SNOW_TWO_SHELLS, *SNOW_SKIPS_MOLTS, SNOW_OLD_SHELL_SIZES],
    ),
    "growth 9 with fewer classes of females": Case(BB, "2.20.36", bb_growth(9)),
    "growth 10 with fewer classes of females": Case(BB, "2.20.36", bb_growth(10)),
    "selectivity 15 in 2.20.45a": Case(BB, "2.20.45a", bb_dome()),
    "selectivity 15 in 3.00": Case(BB, "3.00.01", bb_dome()),
    "F from the effort of males": Case(
        TANNER,
        "2.20.37",
        [
            SCF_OF_MALES,
            ("dat", "(2005 2 1.179101006 0.2 1) 117375 (.*)", r"\1 0 \2"),
            ("ctl", "1000|0|0|0", "1000|2|0|0"),
        ],
    ),
    "F from the effort of males, with the sizes of females": Case(
        TANNER,
        "2.20.37",
        [
            SCF_OF_MALES,
            ("dat", "1990 2 (3.435307 .*)", r"1989 2 \1"),
            ("ctl", "1 2 2 4 4 6 6 (8 8 .*)", r"1 2 2 4 5 6 6 \1"),
        ],
    ),
    "F from the effort of males, and then of females": Case(
        TANNER,
        "2.20.37",
        [
            SCF_OF_MALES,
            ("dat", "1|1|6|BIOMASS", "1|1|7|BIOMASS"),
            (
                "dat",
                "(BIOMASS|TOTAL|RKF|.*)",
                r"BIOMASS|TOTAL|SCF|female|undetermined|undetermined|3|1989 2 0 0.2 1 9e5 0 0.321|"
                r"1992 2 0.1 0.2 1 8e5 1 0.321|1993 2 0.2 0.2 1 7e5 1 0.321|\1",
            ),
            ("ctl", "1|(1 0.1 1 1)", r"1|1|\1"),
        ],
    ),
    "F in joined compositions": Case(BB, "2.20.37", [BB_TANNER_FLEET]),
    "joined compositions of a season without F": Case(BB, "2.20.37", []),
    "other likelihoods of a season without F": Case(
        BB, "2.20.37", [("ctl", "2( 2){12}", "1 2 2 7 7 6 6 2 2 2 2 2 2"), RETAINED_WITHOUT_F]
    ),
    "F in compositions of both sexes, and of a season without F": Case(
        BB,
        "2.20.37",
        [
            ("dat", r"(\d+ 3 1) 1 (0 0 0 .*)", r"\1 0 \2", 0),
            RETAINED_WITHOUT_F,
        ],
    ),
    "composition types -1 and -2": Case(
        BB,
        "2.20.37",
        [
            BB_TANNER_FLEET,
            ("ctl", BB_PREDICTIONS, "-1 1 -1 -1 -1 1 1 -1 -1 -2 -2 2 2"),
            ("dat", r"(19\d\d [15] [25] 2 0 0 0) \S+ (.*)", r"\1 17 \2", 0),
        ],
    ),
    "season type 3": Case(
        BB,
        "2.20.38",
        [BB_RETENTION_CHANGES, BB_HANDLING_CHANGES, ("dat", "1 1 1 1 1 1 1", "1 1 3 1 1 1 1")],
    ),
    "season type 1, to compare": Case(BB, "2.20.38", [BB_RETENTION_CHANGES, BB_HANDLING_CHANGES]),
    "the corrected OFL": Case(BB, "3.00.01", []),
    "the corrected OFL with pulses and type 3": Case(
        BB,
        "3.00.01",
        [BB_RETENTION_CHANGES, BB_HANDLING_CHANGES, ("run", "1 1 1 1 1 1 1", "0 1 0 1 3 1 1")],
    ),
    "the corrected OFL in Tier 4": Case(SM32, "3.00.01", [("run", "1 1 1 1 1", "1 1 0 1 1")]),
    "open-ended blocks": Case(
        SM32,
        "2.20.39",
        [
            OPEN_BLOCK,
            ("ctl", SM_SURVEY_SELECTIVITY + "|(.*|.*)", r"0.7 0.001 1 0 0 1 4 6 0 0 0 0 0 1|\1"),
            ("ctl", "(0.9 0.001 1 0 0 1 -5 .*)", r"\1|0.3 0.001 1 0 0 1 4 0"),
            ("ctl", f"{SM_Q}|{SM_Q}|(.*)", rf"0 1 1 0 6 0 0 0 0 0.3|{SM_Q}|\1|0.8 0 2 0 0 9 4"),
            *mean_recruitment_blocks(0, 12.5),
        ],
    ),
    "deviations of M into the projection": Case(
        SM32,
        "2.20.39",
        [
            OPEN_BLOCK,
            ("ctl", SM_M_ROWS, "0 0 0 0 0 0 0 0 0 13 6 0.3 0|0.23 0 1 0 0 0 -4"),
            EVERY_PENALTY,
        ],
    ),
    "deviations of selectivity into the projection": Case(
        SM32,
        "2.20.39",
        [OPEN_BLOCK, SURVEY_DEVIATIONS, ("ctl", "0|9999", "1.5|9999")],
    ),
    "deviations of mean recruitment into the projection": Case(
        SM32,
        "2.20.39",
        [OPEN_BLOCK, ("ctl", SM_MEAN, "13.39 -7 20 0 -7 20 1 0 0 0 0 11 6 0.2"), EVERY_PENALTY],
    ),
    "deviations of q into the projection": Case(
        SM32,
        "2.20.39",
        [OPEN_BLOCK, ("ctl", f"{SM_Q}|{SM_Q}", f"0 1 1 0 0 0 0 13 6 0.2|{SM_Q}"), EVERY_PENALTY],
    ),
    "a covariate that is not standardised": Case(
        SM32,
        "2.20.39",
        [
            ("ctl", "1 1 1990 2020", "2 2 2000 2000"),
            sm_groups(["2000 0"]),
            (
                "ctl",
                SM_M_ROWS,
                "0 0 0 0 0 0 0 3 1 0 6 0.3 0|0.23 0 1 0 0 0 -4|0.2 -1 1 0 0 0 3|-0.1 -1 1 0 0 0 3",
            ),
        ],
    ),
    "a covariate of q in the year after the last": Case(
        SM32,
        "2.20.39",
        [
            OPEN_BLOCK,
            ("ctl", "1 1 1990 2020", "2 1 2000 2000"),
            ("dat", "1992 2023", "1992 2025"),
            ("dat", "(2 2023 1.970588235)", r"\1|2 2024 3|2 2025 4"),
            ("ctl", f"{SM_Q}|{SM_Q}|(.*)", rf"0 1 1 0 0 3 1 0 6 0.3|{SM_Q}|\1|-0.2 -1 1 0 0 9 4"),
        ],
    ),
}
CASES = RELEASED | PATCHED
