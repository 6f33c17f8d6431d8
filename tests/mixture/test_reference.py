"""The paper's and the R package's numbers."""

from dataclasses import replace

import numpy as np
import pytest

import medseq
from tests.helpers import quiet_fit, reference

FIXED = reference("mvad_fixed_start.csv")
STARTS = reference("mvad_starts.csv")
# The paper's tables: size, mean times, then each coefficient with its standard error.
PAPER = {
    "(SC,25)-(HE,45)": (87, [3.77, 0.29, 38.45, 0.89, 26.07, 0.54], None),
    "(FE,25)-(HE,45)": (59, [4.65, 26.51, 37.63, 0.45, 0.76, 0], [-0.95, 0.44, -0.47, 0.49]),
    "(SC,24)-(FE,36)-(HE,10)":
        (18, [3.4, 30.58, 8.56, 4.07, 21.84, 1.56], [-0.46, 0.63, -1.23, 0.73]),
    "(SC,25)-(EM,45)": (32, [35.6, 1.68, 3.63, 2.85, 25.6, 0.63], [0.58, 0.44, -2.18, 0.58]),
    "(TR,37)-(EM,33)": (60, [28.29, 1.24, 0, 3.38, 1.35, 35.74], [1.03, 0.38, -3.43, 0.55]),
    "(TR,22)-(EM,48)": (67, [45.84, 1.47, 0, 3.15, 1.51, 18.03], [1.19, 0.35, -3.73, 0.5]),
    "(TR,5)-(EM,65)": (165, [57.5, 2.11, 0, 5.16, 1.62, 3.62], [1.7, 0.32, -4.09, 0.47]),
    "(FE,22)-(EM,48)": (95, [41.3, 22.65, 0.99, 3.04, 1.3, 0.72], [0.6, 0.38, -2.2, 0.42]),
    "(SC,10)-(FE,36)-(EM,24)":
        (56, [21.82, 35.19, 0.27, 3.99, 6.15, 2.58], [0.95, 0.39, -3.2, 0.55]),
    "(TR,10)-(JL,2)-(TR,3)-(JL,55)":
        (55, [8.4, 3.38, 0.22, 42.89, 4.2, 10.91], [0.9, 0.36, -3.73, 0.72]),
    "Noise": (18, [21.5, 11.42, 1.19, 14.51, 2.2, 19.18], None),
}  # fmt: skip


@pytest.fixture(scope="module")
def final(mvad):
    return medseq.fit(
        mvad, 11, "UUN", ["gcse5eq"], strategy="published", reference="(SC,25)-(HE,45)"
    )


@pytest.mark.parametrize("row", list(FIXED.itertuples()), ids=lambda r: f"{r.Index}-{r.G}{r.model}")
def test_fixed_starts_give_the_r_package_s_fits(mvad, row):
    clusters = row.G - row.model.endswith("N")
    fit = quiet_fit(
        mvad if row.weighted else replace(mvad, weights=np.ones(len(mvad))),
        row.G,
        row.model,
        row.gating or None,
        row.noise_gating,
        strategy="published",
        start=STARTS[f"k{clusters}"] if row.G > 1 else None,
        proportions=row.proportions,
        algorithm=row.algorithm,
    )
    assert fit.loglik == pytest.approx(row.loglik, abs=0.01)
    assert fit.n_parameters == row.n_parameters
    assert (fit.bic, fit.aic) == pytest.approx((row.bic, row.aic), abs=0.02)
    assert fit.icl == pytest.approx(row.icl, abs=0.1)
    # Without weights R uses another form of the silhouette. With one precision and equal
    # proportions, people midway between two centres are exact ties, which R breaks its own way.
    if row.weighted and not (row.proportions == "equal" and row.model.startswith("CC")):
        assert fit.wasw == (None if np.isnan(row.wasw) else pytest.approx(row.wasw, abs=0.001))
    assert fit.wdbs == (None if np.isnan(row.wdbs) else pytest.approx(row.wdbs, abs=0.001))


@pytest.mark.slow
@pytest.mark.parametrize("gating", ["none", "all"])
def test_the_grid_is_r_s_except_where_r_departs_from_the_model(mvad, gating):
    terms = list(mvad.covariates) if gating == "all" else None
    grid = medseq.fit_grid(mvad, range(1, 26), gating=terms, strategy="published")
    both = grid.table.merge(reference("mvad_grid_bic.csv"), on=["gating", "G", "model"])
    assert len(both) == len(grid.table) == 193
    gap = (both["bic_x"] - both["bic_y"]).set_axis(both["G"].astype(str) + both["model"])
    departures = ["2CCN", "2CUN", "23UC", "24UC", "25UC", "24UCN", "25UCN"]
    assert gap[departures].between(850, 1700).all()
    assert gap[(both["G"] > 1).to_numpy()].drop(departures).abs().max() < 0.5
    assert (grid.best.groups, grid.best.model) == (11, "UUN")


def test_the_final_model_is_the_paper_s(final):
    assert (final.bic, final.n_parameters) == (pytest.approx(-92953.85, abs=0.02), 3669)
    assert (final.wasw, final.wdbs) == pytest.approx((0.386, 0.455), abs=0.001)
    assert np.isinf(final.precision.to_numpy()).sum() == 45
    clusters = final.clusters.set_index("label")
    assert set(clusters.index) == set(PAPER)
    assert clusters.index[-1] == "Noise"
    for label, (size, times, _) in PAPER.items():
        assert clusters.loc[label].tolist() == pytest.approx([size, *times], abs=0.02)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::medseq.errors.MedseqWarning")
def test_the_bootstrap_gives_the_paper_s_standard_errors(final):
    table = medseq.bootstrap(final, 1000).coefficients
    assert table["label"].nunique() == 9
    for label, rows in table.groupby("label"):
        assert rows["estimate"].tolist() == pytest.approx(PAPER[label][2][::2], abs=0.02)
        assert rows["std_error"].tolist() == pytest.approx(PAPER[label][2][1::2], abs=0.10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("direction", "actions", "bics"),
    [
        ("forward", ["add gcse5eq"], [-93190.08, -92953.85]),
        (
            "backward",
            [f"remove {name}" for name in ("fmpr", "livboth", "catholic", "funemp", "male")],
            [-93111.30, -93068.09, -93025.73, -92994.32, -92967.23, -92953.85],
        ),
    ],
)
def test_stepwise_takes_the_paper_s_steps(mvad, direction, actions, bics):
    search = medseq.stepwise(mvad, range(10, 13), direction=direction, strategy="published")
    assert search.table["action"].tolist() == ["start", *actions]
    assert search.table["bic"].tolist() == pytest.approx(bics, abs=0.02)
    assert (search.best.gating, search.best.noise_gating) == (["gcse5eq"], "NGN")


def test_the_true_m_step_does_better_from_the_same_start(mvad):
    assert quiet_fit(mvad, 11, "UUN", ["gcse5eq"]).bic == pytest.approx(-92951.11, abs=0.02)
