"""Our value for each entry of published.yaml."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import entropy

from medseq.mixture.model.spec import Spec
from medseq.paper.evidence import MARKOV, MEDSEQ, ON_HAMMING, ON_OM, PaperFindings, by_label
from medseq.paper.tables import parameter_counts
from medseq.typology.agreement import agreement
from medseq.typology.fit import Fit, internals
from medseq.wording import listed

COMPETITIVE = 0.01  # in wASW
FEW_GROUPS = 5
Measured = dict[str, Any]


def measure(evidence: PaperFindings) -> Measured:
    """Our value for each claim in published.yaml, under that claim's key."""
    parts = (_data, _selection, _comparison, _clusters, _appendices)
    return {key: value for part in parts for key, value in part(evidence).items()}


def _data(evidence: PaperFindings) -> Measured:
    """Our values for the paper's claims on the MVAD data: sizes, weights and transitions."""
    data, summary = evidence.fit.data, evidence.main.summary
    sizes = {"people": "n", "months": "n_times", "states": "n_states"}
    sizes["distinct sequences"] = "n_distinct"
    weight_by_state = [data.weights @ (data.codes == code) for code in range(len(data.states))]

    def moves(origin: str, to: str) -> int:
        """The number of times that somebody goes straight from one state to the other."""
        is_left = data.codes[:, :-1] == data.states.index(origin)
        return int((is_left & (data.codes[:, 1:] == data.states.index(to))).sum())

    return {
        "data": {name: summary[key] for name, key in sizes.items()},
        "weights": data.weights.sum(),
        "entropy_peak": data.times[int(entropy(weight_by_state).argmax())],
        "transitions": {"HE to SC": moves("HE", "SC"), "TR to HE": moves("TR", "HE")},
    }


def _selection(evidence: PaperFindings) -> Measured:
    """Our values for the paper's claims on model selection: the grid, the steps and the winner."""
    fit, grid, paths = evidence.fit, evidence.main.criteria, evidence.main.stepwise
    gated = grid[grid["gating"] == "all"]
    parts = {noise: gated[gated["noise_gating"].isin(["", noise])] for noise in ("NGN", "GN")}
    parts["none"] = grid[grid["gating"] == "none"]
    coarse = evidence.reanalyses["six_monthly"]
    measured = {
        "grid": {name: _list_models(part.nlargest(1, "bic")) for name, part in parts.items()},
        "models_on_paths": _list_models(pd.concat(paths.values())),
        "selected": str(internals(fit).spec),
        "reassigned": {"none": _n_moved(evidence.plain, fit), "all": _n_moved(evidence.full, fit)},
        "unweighted": str(internals(evidence.reanalyses["unweighted"]).spec),
        "six_monthly_gating": " + ".join(coarse.gating),
        "six_monthly_model": str(internals(coarse).spec.without_gating()),
    }
    for direction, path in paths.items():
        measured[f"{direction}_path"] = ", ".join(path["action"][1:])
        measured[f"{direction}_bic"] = dict(zip(path["action"], path["bic"], strict=True))
    return measured


def _list_models(fits: pd.DataFrame) -> str:
    """The different pairs of G and precision model in a table of fits, as a list in words."""
    return listed(dict.fromkeys(map(Spec, fits["G"], fits["model"])))


def _n_moved(other: Fit, fit: Fit) -> int:
    """The number of people whom two fits put in clusters that are not each other's partner."""
    return len(fit.data) - int(agreement(other, fit).matches["shared"].sum())


def _comparison(evidence: PaperFindings) -> Measured:
    """Our values for the paper's claims on how MEDseq's silhouettes compare with other methods'."""
    wasw, wdbs = (evidence.best_by_groups(name) for name in ("wasw", "wdbs"))
    our_wasw, our_wdbs = (table[list(MEDSEQ.values())].max(axis=1) for table in (wasw, wdbs))
    few = wasw.loc[:FEW_GROUPS].drop(columns=list(ON_OM.values()))
    hidden = evidence.comparators["hidden_markov"].set_index("method")
    hidden = hidden.loc[["no covariates", "gcse5eq", "all covariates"], ["wasw", "wdbs"]]
    hidden.columns = ["wASW", "wDBS"]

    def competitive_share(methods: dict[str, str]) -> float:
        """The share of values of G at which MEDseq's wASW is about as good as these methods'."""
        return float((our_wasw >= wasw[list(methods.values())].max(axis=1) - COMPETITIVE).mean())

    return {
        "silhouettes": {"wASW": evidence.fit.wasw, "wDBS": evidence.fit.wdbs},
        "wasw_against_hamming": competitive_share(ON_HAMMING),
        "wasw_against_om": competitive_share(ON_OM),
        "markov_wasw_low": (few.drop(columns=MARKOV).min(axis=1) - few[MARKOV]).min(),
        "markov_wasw_negative": wasw.loc[FEW_GROUPS + 1 :, MARKOV].max(),
        "wdbs_against_markov": (our_wdbs - wdbs[MARKOV]).min(),
        "hidden_markov": hidden.loc["no covariates"].to_dict(),
        "hidden_markov_gated": hidden.to_dict("index"),
        "hidden_markov_worse": ([our_wasw[2], our_wdbs[2]] - hidden.to_numpy()).min(),
    }


def _clusters(evidence: PaperFindings) -> Measured:
    """Our values for the paper's claims on the clusters: sizes, mean times and coefficients."""
    clusters = evidence.fit.clusters.set_index("label")
    coefficients = evidence.main.uncertainty.coefficients
    estimates, errors = (by_label(coefficients, name) for name in ("estimate", "std_error"))
    slight = estimates.index[(estimates.abs() < 1.96 * errors)["gcse5eq"]]
    return {
        "sizes": clusters["size"].to_dict(),
        "mean_times": clusters.to_dict("index"),
        "gating": estimates.to_dict("index"),
        "gating_errors": errors.to_dict("index"),
        "slight_effects": listed(slight) if len(slight) else "none",
        "noise_share": internals(evidence.fit).solution.gating.noise_share,
    }


def _appendices(evidence: PaperFindings) -> Measured:
    """Our values for the paper's appendices: parameter counts and two-step regressions."""
    fit, full = evidence.fit, evidence.full
    counts = parameter_counts(evidence).set_index("model")
    soft, hard, without_noise = evidence.two_steps(fit.gating).values()
    one_step = evidence.align_labels(full.coefficients, full)
    # The paper's hard coefficients leave the noise cases out, so its claims are about those.
    two_steps = evidence.two_steps(full.gating).values()
    all_soft, _, all_hard = (table.loc[one_step.index] for table in two_steps)
    soft_gap, hard_gap = (np.abs(t - one_step).to_numpy().max() for t in (all_soft, all_hard))
    signs = np.sign([one_step, all_soft, all_hard])
    return {
        "parameters": (counts["central"] + counts["precision"]).to_dict(),
        "other_labels": len(set(full.clusters["label"]) - set(fit.clusters["label"])),
        "all_gating": by_label(evidence.all_gating, "estimate").to_dict("index"),
        "all_gating_errors": by_label(evidence.all_gating, "std_error").to_dict("index"),
        "two_step_soft": soft.to_dict("index"),
        "two_step_hard": hard.to_dict("index"),
        "two_step_hard_without_noise": without_noise.to_dict("index"),
        "hard_differs_more": hard_gap / soft_gap,
        "sign_changes": int((np.ptp(signs, axis=0) > 0).sum()),
    }
