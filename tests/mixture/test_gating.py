"""Formulas, and the regression behind them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax

import medseq
from medseq.data.terms import Terms
from medseq.mixture.model.logit import Logit
from tests.helpers import quiet_fit, survey

DATA, _ = survey()
X = DATA.covariates["x"].to_numpy()
MALE = (DATA.covariates["sex"] == "m").to_numpy(float)


def with_covariates(**columns):
    return replace(DATA, covariates=DATA.covariates.assign(**columns))


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("~ sex * x", {"sex[m]": MALE, "x": X, "sex[m]:x": MALE * X}),
        ("x + I(x^2 + 1)", {"x": X, "I(x ^ 2 + 1)": X**2 + 1}),
        ("(sex + x)^2", {"sex[m]": MALE, "x": X, "sex[m]:x": MALE * X}),
        ("log(x + 10)", {"log(x + 10)": np.log(X + 10)}),
        ("scale(x) + I(x > 0)", {"scale(x)": (X - X.mean()) / X.std(ddof=1), "I(x > 0)": X > 0}),
        (["odd: name"], {"odd: name": -X}),
        ("exp(`odd: name`)", {"exp(`odd: name`)": np.exp(-X)}),
        ("`odd: name` * sex", {"odd: name": -X, "sex[m]": MALE, "odd: name:sex[m]": -X * MALE}),
        ("abs(net.pay)", {"abs(net.pay)": np.abs(X)}),
    ],
)
def test_a_formula_gives_its_columns_and_its_terms_parse_back(formula, columns):
    data = with_covariates(**{"odd: name": -X, "net.pay": X})
    terms = Terms(formula, data)
    assert terms.column_names() == ["(Intercept)", *columns]
    for each in (terms, Terms(terms.names, data)):
        assert each.design(data.covariates)[:, 1:] == pytest.approx(
            np.column_stack([*columns.values()])
        )


@pytest.mark.parametrize(
    "formula",
    [
        "I(open('{file}', 'w'))",
        "{{__import__('pathlib').Path('{file}').touch()}}",
        "I(x.to_csv('{file}'))",
        "I([open('{file}', 'w') for _ in x])",
        "log(x, open('{file}', 'w'))",
        "I((lambda: open('{file}', 'w'))())",
    ],
)
def test_a_formula_cannot_run_code(formula, tmp_path):
    with pytest.raises(medseq.MedseqError, match=r"not allowed|cannot be read"):
        medseq.fit(DATA, 3, "CC", formula.format(file=tmp_path / "proof"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("sexx", "Did you mean 'sex'"),
        ("sex:x", "needs 'sex'"),
        ("log(x)", "not a finite number for .* first in row"),
        ("log(sex)", "categorical"),
        ("x + I(2 * x)", r"'I\(2 \* x\)' is collinear with x"),
        ("I(x * 0)", "constant"),
        ("x + x**2", r"Write I\(x\*\*2\)"),
        ("abs(x)^2", "power outside"),
        ("x - 1", "intercept"),
        ("y ~ x", "right-hand side"),
        ("x | sex", "right-hand side"),
        ("x + (", "cannot be read"),
    ],
)
def test_a_bad_formula_is_explained(formula, message):
    with pytest.raises(medseq.MedseqError, match=message):
        medseq.fit(DATA, 3, "CC", formula)


def test_a_raw_birth_year_and_its_square_fit_as_well_as_centred_ones():
    data = with_covariates(year=np.round(1970 + 5 * X))
    raw = quiet_fit(data, 3, "CC", "year + I(year**2)")
    centred = quiet_fit(data, 3, "CC", "center(year) + I(center(year)**2)")
    assert raw.loglik == pytest.approx(centred.loglik, abs=1e-5)
    assert np.isfinite(raw.coefficients).all(axis=None)
    assert raw.coefficients.iloc[:, 2].tolist() == pytest.approx(
        centred.coefficients.iloc[:, 2].tolist(), abs=1e-5
    )


@pytest.mark.parametrize("ridge", [0, 5])
def test_newton_finds_the_optimum_that_a_general_optimiser_finds(ridge):
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(50), rng.normal(3, 2, (50, 2))])
    response = rng.random((3, 50)) * np.exp(np.outer([0, 0.3, -0.2], design[:, 1]))
    weights = response.sum(axis=0)
    spread = np.sqrt(np.cov(design[:, 1:].T, aweights=weights, ddof=0).diagonal())

    def loss(flat):
        coefficients = np.vstack([np.zeros(3), flat.reshape(2, 3)])
        slopes = (coefficients - coefficients.mean(axis=0))[:, 1:] * spread
        return ridge * (slopes**2).sum() / 2 - np.vdot(
            response, log_softmax(coefficients @ design.T, 0)
        )

    found = Logit(design, weights, ridge).solve(response)
    assert found[1:].ravel() == pytest.approx(minimize(loss, np.zeros(6)).x, abs=1e-3)


def test_proportions_for_given_covariates_follow_the_coefficients():
    fit = quiet_fit(DATA, 3, "CC", "scale(x) + sex", reference=1)
    given = fit.predict_proportions(pd.DataFrame({"x": [X.mean()], "sex": ["m"]})).iloc[0]
    expected = fit.coefficients["(Intercept)"] + fit.coefficients["sex[m]"]
    assert np.log(given / given[1])[1:].tolist() == pytest.approx(expected.tolist())


def test_the_reference_is_chosen_by_number_or_label():
    fit = quiet_fit(DATA, 3, "CC", ["x"], reference=1)
    other = fit.with_reference(fit.clusters["label"][2])
    assert other.coefficients.loc[1].tolist() == pytest.approx((-fit.coefficients.loc[2]).tolist())
    with pytest.raises(medseq.MedseqError, match="from 1 to 3"):
        fit.with_reference(4)
