"""Gating formulas, and the design columns of their terms.

A term has the same columns in every model, so the stepwise search adds and removes it whole.
"""

import re
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd

from medseq.data.arrays import Bools, Floats
from medseq.data.expressions import Centres, Expression, check_covariate
from medseq.data.rows import Sample
from medseq.data.sequences import Sequences
from medseq.errors import MedseqError

INTERCEPT = "(Intercept)"
Formula = str | Sequence[str] | None


class Terms:
    """The terms of a formula such as `sex * cohort + log(income)`, or of a list of terms."""

    def __init__(self, formula: Formula, data: Sequences, centres: Centres | None = None):
        """Parse the formula and check it against the data's covariates.

        `centres` has the means and standard deviations behind `center` and `scale`, for a saved
        model whose `data` no longer hold the people.
        """
        self.centres = dict(centres or {})
        self._data = data
        self._fitted = data.covariates[data.weights > 0]
        self._factors: dict[str, tuple[str, ...]] = {}
        self._expressions: dict[str, Expression] = {}
        for part in [formula] if isinstance(formula, str) else list(formula or ()):
            self._add_terms(str(part))
        self.names = tuple(self._factors)
        for term in self.names:
            self._check_margins(term)

    @property
    def covariates(self) -> list[str]:
        """The names of the covariates that any term uses."""
        factors = [factor for term in self._factors.values() for factor in term]
        return list(dict.fromkeys(name for factor in factors for name in self._used_by(factor)))

    def covariates_of(self, term: str) -> set[str]:
        """The names of the covariates that one term uses."""
        return {name for factor in self._factors[term] for name in self._used_by(factor)}

    def transforms(self, covariate: str) -> bool:
        """Whether the covariate appears inside an expression, such as `log(income)`."""
        return any(covariate in each.covariates for each in self._expressions.values())

    def needs(self, term: str) -> set[str]:
        """The lower-order terms that a model with this interaction needs: a and b for a:b."""
        own = set(self._factors[term])
        return {other for other, factors in self._factors.items() if set(factors) < own}

    def levels(self, covariate: str) -> tuple[str, ...] | None:
        """A covariate's levels among people with weight, the reference first; None if numeric."""
        return known_levels(self._fitted[covariate])

    def column_names(self) -> list[str]:
        """The names of the design matrix's columns, such as `sex[male]`, the intercept first."""
        none = self._fitted.iloc[:0]
        return [INTERCEPT, *(name for term in self.names for name in self._expand_term(term, none))]

    def columns_with(self, term: str) -> Bools:
        """A mask of the design columns that belong to the term or to a term that contains it.

        For example, `x:z` and `I(x**2)` contain `x`.
        """
        found = [False]
        for other in self.names:
            contains = term in {other, *self.needs(other), *self.covariates_of(other)}
            found += [contains] * len(self._expand_term(other, self._fitted.iloc[:0]))
        return np.array(found)

    def redundant(self) -> list[str]:
        """The terms that are constant or collinear with earlier ones, and their interactions."""
        found = _explain_redundant_terms(self._term_blocks(self._fitted))
        return [term for term in self.names if {term, *self.needs(term)} & set(found)]

    def design(self, covariates: pd.DataFrame) -> Floats:
        """The design matrix for these covariates, of shape (people, columns), intercept first."""
        return np.column_stack([np.ones(len(covariates)), *self._term_blocks(covariates).values()])

    def sample(self) -> Sample:
        """The people with a weight above 0 and their design columns, ready for fitting.

        Stops if a term is constant or collinear.
        """
        data, carries_weight = self._data, self._data.weights > 0
        blocks = self._term_blocks(data.covariates)
        codes = data.codes
        if not carries_weight.all():
            codes = codes[carries_weight]
            blocks = {term: block[carries_weight] for term, block in blocks.items()}
        for problem in _explain_redundant_terms(blocks).values():
            raise MedseqError(problem)
        return Sample.of(codes, data.weights[carries_weight], data.channels, blocks)

    def _add_terms(self, part: str) -> None:
        """Parse one formula or covariate name, and record each of its terms that is new."""
        if part in self._fitted:
            self._factors[part] = (part,)
            return
        _refuse_bare_power(part)
        from formulaic import Formula as Parser  # slow to import, and plain names do without it
        from formulaic.errors import FormulaicError

        try:
            parsed = list(Parser(part.strip().removeprefix("~")))
            terms = [(str(term), term.factors) for term in parsed]
        except (FormulaicError, SyntaxError, AttributeError, KeyError, RecursionError) as error:
            raise MedseqError(
                f"The gating formula '{part}' cannot be read. Write its right-hand side only, "
                "with unusual names between backticks: sex * cohort + log(`net income`)"
            ) from error
        if all(name != "1" for name, _ in terms):
            raise MedseqError(f"The gating formula '{part}' drops the intercept. Keep it.")
        for _, factors in (term for term in terms if term[0] != "1"):
            texts = tuple(factor.expr for factor in factors)
            for factor in factors:
                if factor.eval_method.value == "lookup":
                    check_covariate(factor.expr, self._fitted)
                else:
                    expression = Expression(factor.expr, self._fitted, self.centres)
                    self._expressions[factor.expr] = expression
            if set(texts) not in map(set, self._factors.values()):
                quoted = (self._backtick(text) for text in texts)
                self._factors[texts[0] if len(texts) == 1 else ":".join(quoted)] = texts

    def _used_by(self, factor: str) -> list[str]:
        """The covariates that one factor of a term uses: itself, or those in its expression."""
        return self._expressions[factor].covariates if factor in self._expressions else [factor]

    def _backtick(self, factor: str) -> str:
        """A factor's name, between backticks if a formula could not be parsed without them.

        Saved models keep only the terms' names, so each must parse back into its term.
        """
        is_plain = factor in self._expressions or factor.replace(".", "_").isidentifier()
        return factor if is_plain else f"`{factor}`"

    def _check_margins(self, term: str) -> None:
        """Stop if an interaction lacks one of its lower-order terms."""
        factors = self._factors[term]
        present = list(map(set, self._factors.values()))
        for margin in combinations(factors, len(factors) - 1):
            if margin and set(margin) not in present:
                raise MedseqError(
                    f"The interaction '{term}' needs '{':'.join(margin)}' in the gating network "
                    f"too. Write {' * '.join(map(self._backtick, factors))} to get every part."
                )

    def _term_blocks(self, covariates: pd.DataFrame) -> dict[str, Floats]:
        """Each term's design columns, of shape (people, columns). Stops at a value that is not
        finite."""
        blocks = {}
        for term in self.names:
            columns = self._expand_term(term, covariates).values()
            blocks[term] = np.column_stack([np.empty((len(covariates), 0)), *columns])
            if not (finite := np.isfinite(blocks[term]).all(axis=1)).all():
                raise MedseqError(
                    f"The gating term '{term}' is not a finite number for {(~finite).sum()} of "
                    f"the people, first in row {finite.argmin() + 1}. Correct it, or the values."
                )
        return blocks

    def _expand_term(self, term: str, covariates: pd.DataFrame) -> dict[str, Floats]:
        """One term's design columns by name: all products of its factors' columns."""
        per_factor = [self._encode(factor, covariates).items() for factor in self._factors[term]]
        return {
            ":".join(name for name, _ in parts): np.prod([values for _, values in parts], axis=0)
            for parts in product(*per_factor)
        }

    def _encode(self, factor: str, covariates: pd.DataFrame) -> dict[str, Floats]:
        """One factor's design columns by name: its numbers, or a dummy for each level but the
        first."""
        if factor in self._expressions:
            return {factor: self._expressions[factor].evaluate(covariates)}
        column = covariates[factor]
        if (levels := self.levels(factor)) is None:
            return {factor: column.to_numpy(float)}
        return {f"{factor}[{level}]": (column == level).to_numpy(float) for level in levels[1:]}


def known_levels(column: pd.Series) -> tuple[str, ...] | None:
    """The levels of a categorical covariate that somebody has, in order; None if it is numeric."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return None
    if column.empty:  # a model without its data keeps just those levels
        return tuple(column.cat.categories)
    return tuple(column.cat.categories[np.unique(column.cat.codes)])


def _refuse_bare_power(formula: str) -> None:
    """Stop at `x**2` outside `I()`, since a formula reads it as x crossed with itself."""
    outline, replaced = re.sub(r"`.*?`|\{.*?\}", "x", formula), 1
    while replaced:
        outline, replaced = re.subn(r"\([^()]*\)", "@", outline)
    if re.search(r"\w@?\s*(\*\*|\^)", outline):
        raise MedseqError(f"The gating formula '{formula}' has a power outside I(). Write I(x**2).")


def _explain_redundant_terms(blocks: dict[str, Floats]) -> dict[str, str]:
    """An error message for each term that is constant, or collinear with usable terms before it."""
    problems: dict[str, str] = {}
    usable: dict[str, Floats] = {}
    for term, block in blocks.items():
        if block.size == 0 or (block.min(axis=0) == block.max(axis=0)).any():
            problems[term] = (
                f"The gating term '{term}' is constant, or has a combination of levels that "
                "nobody has. Leave it out, or merge levels."
            )
            continue
        standardised = (block - block.mean(axis=0)) / block.std(axis=0)
        design = np.hstack([*usable.values(), standardised])
        if np.linalg.matrix_rank(design, rtol=1e-9) < design.shape[1]:
            problems[term] = (
                f"The gating term '{term}' is collinear with "
                f"{', '.join(usable) or 'the intercept'}. Leave one of them out."
            )
        else:
            usable[term] = standardised
    return problems
