"""Arithmetic on covariates, such as `log(income)`. Nothing is ever passed to `eval`."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from medseq.data.arrays import Floats
from medseq.errors import MedseqError, did_you_mean

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "I": np.positive,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "log1p": np.log1p,
    "log2": np.log2,
    "log10": np.log10,
    "sqrt": np.sqrt,
}
Centres = dict[str, tuple[float, float]]  # the mean and spread behind each center() and scale()
_CENTRING = ("center", "scale")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
}


class Expression:
    """An arithmetic term of a gating formula, such as `log(income)`, parsed and checked.

    `center` and `scale` use the mean and standard deviation of the people in the fit.
    """

    def __init__(self, text: str, fitted: pd.DataFrame, centres: Centres):
        """Parse `text` and try it on the `fitted` people's covariates.

        Any mean and standard deviation that it needs is added to `centres`, unless it is there.
        """
        self._text, self._fitted, self._centres = text, fitted, centres
        self._quoted = {f"_quoted_{n}": name for n, name in enumerate(re.findall("`(.*?)`", text))}
        aliases = iter(self._quoted)
        source = re.sub("`.*?`", lambda _: next(aliases), text).replace("^", "**")
        self.covariates: list[str] = []
        try:
            self._tree = ast.parse(source, mode="eval").body
            self.evaluate(fitted)
        except (SyntaxError, RecursionError, OverflowError):
            raise self._not_allowed_error() from None

    def evaluate(self, frame: pd.DataFrame) -> Floats:
        """The expression's value for each row of a frame of covariates."""
        with np.errstate(all="ignore"):  # the caller names the person whose value is not finite
            return self._compute(self._tree, frame)

    def _compute(self, node: ast.expr, frame: pd.DataFrame) -> Floats:
        """The value of one node of the parsed expression, for each row of the frame."""

        def apply(function: Callable[..., Any], *operands: ast.expr) -> Floats:
            return np.asarray(function(*(self._compute(each, frame) for each in operands)), float)

        match node:
            case ast.Constant(value=int() | float() as number):
                return np.full(len(frame), float(number))
            case ast.Name() | ast.Attribute() if "(" not in ast.unparse(node):
                return self._look_up(ast.unparse(node), frame)  # names may hold dots, as in R
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return apply(_OPERATORS[type(op)], operand)
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
                type(op) in _OPERATORS
            ):
                return apply(_OPERATORS[type(op)], left, right)
            case ast.Call(ast.Name(name), [argument], []) if name in _FUNCTIONS:
                return apply(_FUNCTIONS[name], argument)
            case ast.Call(ast.Name(name), [argument], []) if name in _CENTRING:
                values, key = (self._compute(argument, frame), f"{self._text} {ast.unparse(node)}")
                if key not in self._centres:  # the first frame is the fitted one
                    self._centres[key] = values.mean(), values.std(ddof=1) if name == "scale" else 1
                mean, spread = self._centres[key]
                return (values - mean) / spread
        raise self._not_allowed_error()

    def _look_up(self, name: str, frame: pd.DataFrame) -> Floats:
        """The values of a numeric covariate that the expression names. Records that it is used."""
        name = self._quoted.get(name, name)
        check_covariate(name, self._fitted)
        if isinstance(self._fitted[name].dtype, pd.CategoricalDtype):
            raise MedseqError(
                f"The gating term '{self._text}' does arithmetic on '{name}', which is "
                "categorical. Use it as it is, or declare it numeric."
            )
        if name not in self.covariates:
            self.covariates.append(name)
        return np.asarray(frame[name], float)

    def _not_allowed_error(self) -> MedseqError:
        """The error for an expression with a function or an operator that is not allowed."""
        return MedseqError(
            f"The gating term '{self._text}' is not allowed. A term may use covariates, numbers, "
            f"+ - * / **, comparisons and the functions {', '.join([*_FUNCTIONS, *_CENTRING])}. "
            "Put a name with spaces or symbols between backticks."
        )


def check_covariate(name: str, covariates: pd.DataFrame) -> None:
    """Stop if a gating formula uses a name that is not among the covariates."""
    if name not in covariates:
        known = ", ".join(covariates) or "none"
        raise MedseqError(
            f"The gating network uses '{name}', which is not among the covariates ({known})."
            + (did_you_mean(name, covariates) or " Add it to the data's `covariates`.")
        )
