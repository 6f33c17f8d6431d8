"""Which model is fitted (`Spec`) and how its parameters are estimated (`Estimation`)."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from medseq.declaring import option

ModelName = Literal["CC", "UC", "CU", "UU", "CCN", "UCN", "CUN", "UUN"]
NoiseGating = Literal["NGN", "GN"]
Algorithm = Literal["EM", "CEM", "CEM-EM"]
Proportions = Literal["free", "equal", "equal_with_noise"]
Criterion = Literal["bic", "icl", "aic", "wdbs", "wasw", "nec", "cv", "distinct"]
Central = Literal["mode", "medoid"]

MODELS: tuple[str, ...] = get_args(ModelName)


@dataclass(frozen=True, order=True)
class Spec:
    """Names one model: its number of components, its precision model and its gating terms."""

    groups: int  # G, the noise component included
    model: str
    gating: tuple[str, ...] = ()
    noise_gating: str = ""  # NGN or GN; empty unless the model has both noise and covariates

    @classmethod
    def of(
        cls, groups: int, model: str, gating: tuple[str, ...] = (), noise_gating: str = "NGN"
    ) -> "Spec":
        """Build a spec in its one spelling, so that equal models compare equal: `noise_gating` is
        dropped unless there are both noise and covariates."""
        is_open = bool(gating) and cls(groups, model).has_noise
        return cls(groups, model, gating, noise_gating if is_open else "")

    @classmethod
    def with_clusters(cls, clusters: int, model: str) -> "Spec":
        """The spec of a precision model with so many clusters, not counting the noise cluster."""
        return cls(clusters + cls(clusters, model).has_noise, model)

    @property
    def pools_clusters(self) -> bool:
        """Whether all clusters have the same precision (the first letter is C)."""
        return self.model[0] == "C"

    @property
    def pools_times(self) -> bool:
        """Whether the precision is the same at all time points (the second letter is C)."""
        return self.model[1] == "C"

    @property
    def pooled_axes(self) -> tuple[int, ...]:
        """The axes of a table of clusters x times along which the precision is the same."""
        is_pooled = (self.pools_clusters, self.pools_times)
        return tuple(axis for axis in (0, 1) if is_pooled[axis])

    @property
    def has_noise(self) -> bool:
        return self.model.endswith("N")

    @property
    def clusters(self) -> int:
        """K, the number of components that have a central sequence."""
        return self.groups - self.has_noise

    @property
    def gated_groups(self) -> int:
        """The number of components among which the gating network chooses."""
        return self.clusters if self.noise_gating == "NGN" else self.groups

    def without_gating(self) -> "Spec":
        """The same G and precision model, without covariates."""
        return replace(self, gating=(), noise_gating="")

    def one_cluster(self) -> "Spec":
        """The model of a single cluster whose precision varies over time as this one's does."""
        return Spec(1, "CC" if self.pools_times else "CU")

    def why_invalid(self) -> str:
        """Why this model does not exist, or an empty string if it does."""
        if self.groups < 1:
            return "the number of components must be at least 1"
        if self.clusters == 0 and not (self.pools_clusters and self.pools_times):
            return "with the noise component alone there is no precision to vary; use CCN"
        if self.clusters == 1 and not self.pools_clusters:
            reason = f"one cluster has nothing to vary across; use C{self.model[1:]}"
            if self.has_noise:
                reason += (
                    ". G counts the noise cluster, so two clusters are G = 3 with the model "
                    f"{self.model}, or G = 2 with the model {self.model[:2]}, which has no noise"
                )
            return reason
        if self.gating and self.gated_groups < 2:
            return "covariates need two components to choose between; raise G or leave them out"
        return ""

    def __str__(self) -> str:
        terms = f" with {' + '.join(self.gating)}" if self.gating else ""
        noise = f" ({self.noise_gating})" if self.noise_gating else ""
        return f"G = {self.groups} {self.model}{terms}{noise}"


@dataclass(frozen=True, kw_only=True)
class EstimationOptions:
    """The options that say how ECM updates the parameters."""

    algorithm: Algorithm = option("EM", "Soft memberships, hard ones, or hard then soft.")
    proportions: Proportions = option(
        "free",
        "For models without covariates. `equal` leaves the noise share free; `equal_with_noise` "
        "does not.",
    )
    central: Central = option(
        "mode", "The modal state at each time, or the most central observed sequence."
    )
    smoothing: float = option(0.0, "A pseudo-count behind each precision.", ge=0)
    ridge: float = option(0.0, "A penalty on the standardised gating slopes.", ge=0)
    tau0: float | None = option(None, "The noise share to start from; by default 1/G.", gt=0, lt=1)
    max_iterations: int = option(2000, "ECM gives up after this many.", ge=1)


@dataclass(frozen=True, kw_only=True)
class Estimation(EstimationOptions):
    """All the options with which a model was estimated. They are stored with the model."""

    published_update: bool = False  # see `ecm.Engine._sum_mass`
