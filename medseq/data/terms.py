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
        """`centres` stand in for people that `data` no longer hold."""
        self.centres = dict(centres or {})
        self._data = data
        self._fitted = data.covariates[data.weights > 0]
        self._factors: dict[str, tuple[str, ...]] = {}
        self._expressions: dict[str, Expression] = {}
        for part in [formula] if isinstance(formula, str) else list(formula or ()):
            self._add(str(part))
        self.names = tuple(self._factors)
        for term in self.names:
            self._check_margins(term)

    @property
    def covariates(self) -> list[str]:
        """The covariates that the terms are made of."""
        factors = [factor for term in self._factors.values() for factor in term]
        return list(dict.fromkeys(name for factor in factors for name in self._made_of(factor)))

    def covariates_of(self, term: str) -> set[str]:
        return {name for factor in self._factors[term] for name in self._made_of(factor)}

    def transforms(self, covariate: str) -> bool:
        return any(covariate in each.covariates for each in self._expressions.values())

    def needs(self, term: str) -> set[str]:
        """The terms without which this interaction may not stand."""
        own = set(self._factors[term])
        return {other for other, factors in self._factors.items() if set(factors) < own}

    def levels(self, covariate: str) -> tuple[str, ...] | None:
        """The levels that carry weight, the reference first; None for a number."""
        return known_levels(self._fitted[covariate])

    def column_names(self) -> list[str]:
        none = self._fitted.iloc[:0]
        return [INTERCEPT, *(name for term in self.names for name in self._columns(term, none))]

    def columns_with(self, term: str) -> Bools:
        """Which columns belong to the term, or to one that contains it, as `x:z` and `I(x**2)`
        contain `x`."""
        found = [False]
        for other in self.names:
            contains = term in {other, *self.needs(other), *self.covariates_of(other)}
            found += [contains] * len(self._columns(other, self._fitted.iloc[:0]))
        return np.array(found)

    def redundant(self) -> list[str]:
        """The terms that add nothing to those before them, with their interactions."""
        found = _redundant(self._blocks(self._fitted))
        return [term for term in self.names if {term, *self.needs(term)} & set(found)]

    def design(self, covariates: pd.DataFrame) -> Floats:
        """people x columns, the intercept first."""
        return np.column_stack([np.ones(len(covariates)), *self._blocks(covariates).values()])

    def sample(self) -> Sample:
        """The people who carry weight, ready for fitting."""
        data, carries_weight = self._data, self._data.weights > 0
        blocks = self._blocks(data.covariates)
        codes = data.codes
        if not carries_weight.all():
            codes = codes[carries_weight]
            blocks = {term: block[carries_weight] for term, block in blocks.items()}
        for problem in _redundant(blocks).values():
            raise MedseqError(problem)
        return Sample.of(codes, data.weights[carries_weight], data.channels, blocks)

    def _add(self, part: str) -> None:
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
                    self._expressions[factor.expr] = Expression(
                        factor.expr, self._fitted, self.centres
                    )
            if set(texts) not in map(set, self._factors.values()):
                quoted = (self._quote(text) for text in texts)
                self._factors[texts[0] if len(texts) == 1 else ":".join(quoted)] = texts

    def _made_of(self, factor: str) -> list[str]:
        return self._expressions[factor].covariates if factor in self._expressions else [factor]

    def _quote(self, factor: str) -> str:
        """A term's name must parse back into the term: saved models keep only the names."""
        is_plain = factor in self._expressions or factor.replace(".", "_").isidentifier()
        return factor if is_plain else f"`{factor}`"

    def _check_margins(self, term: str) -> None:
        factors = self._factors[term]
        present = list(map(set, self._factors.values()))
        for margin in combinations(factors, len(factors) - 1):
            if margin and set(margin) not in present:
                raise MedseqError(
                    f"The interaction '{term}' needs '{':'.join(margin)}' in the gating network "
                    f"too. Write {' * '.join(map(self._quote, factors))} to get every part."
                )

    def _blocks(self, covariates: pd.DataFrame) -> dict[str, Floats]:
        blocks = {}
        for term in self.names:
            columns = self._columns(term, covariates).values()
            blocks[term] = np.column_stack([np.empty((len(covariates), 0)), *columns])
            if not (finite := np.isfinite(blocks[term]).all(axis=1)).all():
                raise MedseqError(
                    f"The gating term '{term}' is not a finite number for {(~finite).sum()} of "
                    f"the people, first in row {finite.argmin() + 1}. Correct it, or the values."
                )
        return blocks

    def _columns(self, term: str, covariates: pd.DataFrame) -> dict[str, Floats]:
        per_factor = [self._factor(factor, covariates).items() for factor in self._factors[term]]
        return {
            ":".join(name for name, _ in parts): np.prod([values for _, values in parts], axis=0)
            for parts in product(*per_factor)
        }

    def _factor(self, factor: str, covariates: pd.DataFrame) -> dict[str, Floats]:
        if factor in self._expressions:
            return {factor: self._expressions[factor].evaluate(covariates)}
        column = covariates[factor]
        if (levels := self.levels(factor)) is None:
            return {factor: column.to_numpy(float)}
        return {f"{factor}[{level}]": (column == level).to_numpy(float) for level in levels[1:]}


def known_levels(column: pd.Series) -> tuple[str, ...] | None:
    """The levels that occur, in their order; None for a number."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return None
    if column.empty:  # a model without its data keeps just those levels
        return tuple(column.cat.categories)
    return tuple(column.cat.categories[np.unique(column.cat.codes)])


def _refuse_bare_power(formula: str) -> None:
    """In a formula x**2 means x crossed with itself, which is just x."""
    outline, replaced = re.sub(r"`.*?`|\{.*?\}", "x", formula), 1
    while replaced:
        outline, replaced = re.subn(r"\([^()]*\)", "@", outline)
    if re.search(r"\w@?\s*(\*\*|\^)", outline):
        raise MedseqError(f"The gating formula '{formula}' has a power outside I(). Write I(x**2).")


def _redundant(blocks: dict[str, Floats]) -> dict[str, str]:
    """What is wrong with each term that adds nothing to the usable terms before it."""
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
