"""Appendix C of Palof, Zheng and Ianelli (2019), from 1,000 draws with 2 replicates each."""

import math

import numpy as np
import pytest

import crabstock
from support.projection_tools import FISHING, HERE, PUBLISHED, published_curve


def projected(smbkc, name, fishing="none"):
    return crabstock.project(smbkc, name, batch=HERE, **FISHING[fishing])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "fishing", "years", "within"),
    [
        ("full-period", "none", 6.05, 0.6),
        ("full-period", "state", 8.8, 1.5),
        ("full-period-2007-bycatch", "none", 6.5, 0.6),
        ("full-period-2007-bycatch", "state", 11.8, 2),
        ("ricker", "none", 14.5, 1.5),
        ("recent-recruitment", "none", math.inf, 0),
        ("recent-regime", "none", 8.7, 1),
        ("recent-regime-2007-bycatch", "none", 11.4, 1.5),
    ],
)
def test_the_published_years_to_rebuild(smbkc, name, fishing, years, within):
    found = projected(smbkc, name, fishing)
    assert found.mmb.shape == (2000, 50)
    assert found.summary()["start"] == "the posterior"
    assert found.years_to_rebuild == pytest.approx(years, abs=within)


@pytest.mark.parametrize("fishing", FISHING)
@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_curves(smbkc, reference, name, fishing):
    """A share near a half of 2,000 runs differs from another such by an SD of at least 0.016."""
    published, found = published_curve(reference, name, fishing), projected(smbkc, name, fishing)
    assert list(published.index) == list(found.years)
    assert np.abs(found.p_rebuilt - published).max() < 5 * 0.016


def test_the_posterior_has_400_effective_draws_of_mmb(smbkc):
    assert crabstock.sample_posterior(smbkc).mmb_effective_size >= 400


def test_doubt_about_the_regime_lies_between_its_extremes(smbkc):
    weighted, full, recent = (
        projected(smbkc, name) for name in ("regime-weighted", "full-period", "recent-regime")
    )
    assert recent.bmsy.mean() < weighted.bmsy.mean() < full.bmsy.mean()
    assert recent.recruits.mean() < weighted.recruits.mean() < full.recruits.mean()
    assert weighted.bmsy.std() > recent.bmsy.std()


def test_tmax_is_ten_years_unless_tmin_is_longer(smbkc):
    quick = crabstock.rebuilding(projected(smbkc, "full-period", "state"), batch=HERE)
    assert quick.tmin == projected(smbkc, "full-period").years_to_rebuild
    assert set(quick.tmax.values()) == {10}
    assert quick.by_year == 2028
    slow = crabstock.rebuilding(projected(smbkc, "ricker"), batch=HERE)
    assert slow.generation_time == pytest.approx(14, abs=1)  # the paper's rough figure
    assert slow.tmax["generation"] == slow.tmin + slow.generation_time
    assert slow.tmax["twice_tmin"] == 2 * slow.tmin
    assert slow.tmin < slow.tmax["f_75"] < 50
