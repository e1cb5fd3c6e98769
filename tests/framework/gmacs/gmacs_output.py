"""What GMACS wrote: Gmacsall.out and gmacs.std."""

import re

import numpy as np

MODELS = (
    *("smbkc-2024", "smbkc-2024-v32", "aigkc-east", "aigkc-west", "nsrkc"),
    *("bbrkc-2024", "bbrkc-2025", "snow", "tanner"),
)
PRINTED = 1e-8
"""Gmacsall.out has eight decimals."""
_PENALTIES = {
    1: "f_centring",
    2: "f_penalty",
    6: "recruit_smoothness",
    7: "sex_balance",
    9: "curve_smoothness",
    10: "initial_smoothness",
    11: "f_deviations",
    12: "female_f_deviations",
    13: "parameter_deviations",
}


class Output:
    def __init__(self, folder):
        self.folder = folder
        self.text = (folder / "Gmacsall.out").read_text(encoding="latin-1")

    def numbers_after(self, label):
        """The numbers on each line that starts with `label`, a regular expression."""
        lines = re.findall(rf"^{label}\s*:(.*)$", self.text, flags=re.MULTILINE)
        return [[float(word) for word in line.split()] for line in lines]

    @property
    def objective(self):
        return self.numbers_after("Total")[0][0]

    def likelihood(self, model):
        """The weighted components, under the names that they have in `model`."""
        catches, indices, sizes = self.numbers_after("Net_likelihood")[:3]
        recruitment, _, sex_ratio = self.numbers_after("Penalities")[0]
        growth = self.numbers_after("(?:Tagging|Growth)_data")
        names = [*model.catches, *model.indices, *model.compositions]
        return {
            **dict(zip(names, catches + indices + sizes, strict=True)),
            **{name: self.numbers_after(rf"{n}\. \S+")[0][-1] for n, name in _PENALTIES.items()},
            "recruitment": recruitment,
            "sex_ratio_deviations": sex_ratio,
            "growth_data": sum(row[-1] for row in growth),
            "priors": self.numbers_after("Priors")[0][0],
            "initial_numbers": self.numbers_after("Initial_size_structure")[0][0],
        }

    def summary(self, column):
        """A column of the summary by year, such as SSB or Recruit_male."""
        header, *lines = self._block("Summary: dataframe")
        position = header.split().index(column)
        return {int(line.split()[0]): float(line.split()[position]) for line in lines}

    def numbers(self):
        """Numbers at size by (year, sex, maturity, shell), in the season that the model names."""
        rows = {}
        for line in self._block("N(sex_maturity_shell_con): dataframe")[1:]:
            year, sex, maturity, shell, *values = line.split()
            if sex == "male" or self.numbers_after("Number of sexes") == [[2]]:  # else zeros
                key = int(year), sex, maturity, shell.removesuffix("_shell")
                rows[key] = np.array(values, float)
        return rows

    def advice(self):
        """By GMACS's labels, which are wrong for tanner."""
        labels = {
            "bmsy": "BMSY",
            "status": "Bcurr/BMSY",
            "ofl": r"OFL\(tot\)",
            "f_msy": r"Fmsy \(1\)",
        }
        return {name: self.numbers_after(label)[0][0] for name, label in labels.items()}

    def standard_errors(self):
        """(estimate, standard error) of each row of gmacs.std, by name."""
        rows = {}
        for line in (self.folder / "gmacs.std").read_text().splitlines()[1:]:
            _, name, value, error = line.split()
            rows.setdefault(name, []).append((float(value), float(error)))
        return rows

    def _block(self, title):
        text = self.text.partition(title)[2].partition(">EOD<")[0]
        return [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
