"""The gating network under replicate weights. Nothing else in the inference needs a MEDseq fit."""

from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats
from medseq.inference.membership import tables
from medseq.inference.membership.effects import Scenarios
from medseq.inference.membership.term_units import TermUnits
from medseq.inference.survey.few_units import clip_shares
from medseq.inference.survey.schemes import Draws, Scheme
from medseq.typology.clustering import Replicate
from medseq.typology.fit import Fit, internals
from medseq.typology.methods.refitting import Refit
from medseq.typology.typology import Typology


class GatingNetwork:
    """Computes the estimates of a MEDseq fit's gating network in each replicate, and the tables
    with their errors. Without covariates, the network has only intercepts."""

    def __init__(self, fit: Fit):
        self._model = model = internals(fit)
        self._scenarios = Scenarios(model.terms, model.data)

    def draw(self, replicate: Replicate, weights: Floats) -> dict[str, Any]:
        """One replicate's estimates, by name: the log odds, which of them are separated, the
        average probabilities and the marginal effects. `weights` has one for each person."""
        assert isinstance(replicate, Refit)
        model, engine, gating = self._model, replicate.engine, replicate.solution.gating
        totals = np.bincount(engine.rows.pattern, engine.rows.weights).astype(float)
        separated = engine.logit.unbounded(gating.coefficients, totals, model.reference - 1)
        probabilities, effects = self._scenarios.evaluate(gating, weights)
        return {
            "G": model.spec.groups,
            "model": model.spec.model,
            "loglik": replicate.solution.loglik,
            "coefficients": model.contrasts(gating.coefficients),
            "separated": separated.astype(np.int8),
            "probabilities": probabilities,
            "effects": effects,
            "converged": int(replicate.solution.converged),
        }

    def report(self, scheme: Scheme | None, draws: Draws) -> tuple[list[pd.DataFrame], list[str]]:
        """The tables of log odds, average probabilities and marginal effects, with the errors from
        these draws, and warnings about those errors. Without a scheme there are only estimates."""
        model, scenarios = self._model, self._scenarios
        probabilities, effects = scenarios.evaluate(model.solution.gating, model.data.weights)
        log_odds = tables.coefficient_table(model, model.coefficients, scheme, draws)
        columns = tables.replicate_intervals(probabilities, scheme, draws.get("probabilities"))
        by_value = tables.scenario_table(model, scenarios.settings, "value", columns)
        columns = tables.replicate_intervals(effects, scheme, draws.get("effects"))
        by_change = tables.scenario_table(model, scenarios.contrasts, "change", columns)
        if scheme is None:
            return [log_odds, by_value, by_change], []

        units = TermUnits(model, model.terms)
        log_odds = units.allow_in_coefficients(log_odds)
        by_value = clip_shares(units.allow_in_scenarios(by_value, "value"))
        by_change = units.allow_in_scenarios(by_change, "change")
        separated = draws["separated"][:, ~model.separated]
        warnings = tables.separation_warnings(separated, has_covariates=bool(model.gating))
        if count := (draws["converged"] == 0).sum():
            warnings.append(f"The fit did not converge in {count} of {len(separated)} replicates.")
        return [log_odds, by_value, by_change], warnings + units.counter.warnings


def gating_network_of(typology: Typology) -> GatingNetwork | None:
    """A typology's gating network, or None if MEDseq did not make the typology."""
    return GatingNetwork(typology) if isinstance(typology, Fit) else None


def ridge_of(typology: Typology) -> float:
    """The ridge penalty with which a typology's gating network was fitted; 0 if it has none."""
    return internals(typology).optimum.estimation.ridge if isinstance(typology, Fit) else 0.0
