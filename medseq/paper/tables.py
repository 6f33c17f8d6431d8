"""The paper's tables, under its own numbers, and those behind the claims of its text."""

import numpy as np
import pandas as pd

from medseq.mixture.model.gating import count_gating_parameters
from medseq.mixture.model.spec import MODELS, Estimation, Spec
from medseq.paper.evidence import PaperFindings, by_label
from medseq.report.cells import number
from medseq.typology.agreement import agreement, comparison_tables
from medseq.typology.fit import internals

_MEANINGS = {
    "catholic": "Catholic",
    "fmpr": "Father's job is professional, managerial or related",
    "funemp": "Father is unemployed (the paper's table has this reversed)",
    "gcse5eq": "Five or more GCSE grades at A to C, or equivalent",
    "male": "Male; the paper's Gender",
    "livboth": "Lives with both parents",
    "Grammar": "Went to a grammar school",
    "Location": "Area of the school",
}


def paper_tables(evidence: PaperFindings) -> dict[str, pd.DataFrame]:
    """Every table of the `paper` target, by its file's name."""
    main, thorough = evidence.main, evidence.reanalyses["thorough"]
    two_steps = evidence.two_steps(evidence.fit.gating)
    return {
        "table_1_covariates": _covariates(evidence),
        "table_2_forward": main.stepwise["forward"],
        "table_3_backward": main.stepwise["backward"],
        "table_4_mean_times": evidence.fit.clusters.reset_index(),
        "table_5_gating": main.uncertainty.coefficients,
        "table_A1_parameters": parameter_counts(evidence),
        "table_C1_all_gating": evidence.all_gating,
        "table_C2_two_step": pd.concat(two_steps, names=["response"]).reset_index(),
        "wasw": evidence.best_by_groups("wasw").reset_index(),
        "wdbs": evidence.best_by_groups("wdbs").reset_index(),
        "markov": evidence.comparators["markov"],
        "hidden_markov": evidence.comparators["hidden_markov"],
        **{f"{name}_steps": steps for name, steps in evidence.steps.items()},
        "reanalyses": reanalyses(evidence),
        "thorough_clusters": thorough_clusters(evidence),
        "thorough_crosstab": comparison_tables(agreement(thorough, evidence.fit), "published")[1],
        "thorough_gating": thorough.clusters[["label"]].join(thorough.coefficients).reset_index(),
        "thorough_held_out": evidence.held_out,
    }


def with_errors(coefficients: pd.DataFrame) -> pd.DataFrame:
    """Coefficients as the paper prints them: by cluster, with standard errors in parentheses."""
    estimates, errors = (by_label(coefficients, c).map(number) for c in ("estimate", "std_error"))
    return (estimates + " (" + errors + ")").reset_index()


def parameter_counts(evidence: PaperFindings) -> pd.DataFrame:
    """The parameters of each precision model at the selected G, by kind, without covariates."""
    grid, groups = evidence.main.criteria, evidence.fit.groups
    totals = grid[(grid["G"] == groups) & (grid["gating"] == "none")].set_index("model")
    per_sequence = sum(len(np.unique(states)) - 1 for states in evidence.fit.data.codes.T)
    rows = []
    for model in sorted(MODELS, key=lambda name: MODELS.index(name[:2])):
        spec, total = Spec(groups, model), int(totals["n_parameters"][model])
        central = spec.clusters * per_sequence
        proportions = count_gating_parameters(spec, Estimation(), 1)
        rows.append(
            {
                "model": model,
                "G": groups,
                "varies by cluster": not spec.pools_clusters,
                "varies by time": not spec.pools_times,
                "central": central,
                "precision": total - central - proportions,
                "proportions": proportions,
                "total": total,
            }
        )
    return pd.DataFrame(rows)


def reanalyses(evidence: PaperFindings) -> pd.DataFrame:
    """A table of the model that each reanalysis selects, and its agreement with the paper's."""
    fits = {"published": evidence.fit, **evidence.reanalyses}
    return pd.DataFrame(
        {
            "analysis": name.replace("_", "-"),
            "selected model": str(internals(fit).spec),
            "BIC": fit.bic,
            "wASW": fit.wasw,
            "wDBS": fit.wdbs,
            "adjusted Rand index": agreement(fit, evidence.fit).adjusted_rand,
        }
        for name, fit in fits.items()
    )


def thorough_clusters(evidence: PaperFindings) -> pd.DataFrame:
    """Each cluster of the thorough fit beside its partner in the published one."""
    ours, theirs = evidence.reanalyses["thorough"], evidence.fit
    matches = agreement(ours, theirs).matches
    return pd.DataFrame(
        {
            "thorough": matches["label"],
            "size": matches["cluster"].map(ours.clusters["size"]).astype("Int64"),
            "published": matches["other_label"],
            "its size": matches["other_cluster"].map(theirs.clusters["size"]).astype("Int64"),
            "shared": matches["shared"],
            "Jaccard": matches["jaccard"],
        }
    )


def _covariates(evidence: PaperFindings) -> pd.DataFrame:
    """The paper's Table 1: the count and the weighted share of each level of each covariate."""
    covariates = evidence.reanalyses["unweighted"].data.covariates
    weights = internals(evidence.fit).weights
    return pd.DataFrame(
        {
            "covariate": name,
            "meaning": _MEANINGS[name],
            "level": level,
            "people": int((column == level).sum()),
            "weighted share": np.average(column == level, weights=weights),
        }
        for name, column in covariates.items()
        for level in column.cat.categories
        if level != "no"
    )
