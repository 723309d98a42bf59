"""The estimator for numbers."""

from dataclasses import dataclass
from typing import Any, Self

from sklearn.base import RegressorMixin
from sklearn.utils import Tags

from . import _checks, _classifier, _settings
from ._checks import Vector
from ._estimator import Estimator


@dataclass(kw_only=True, eq=False, repr=False)
class Regressor(RegressorMixin, Estimator):
    """A linear regression, fitted by agents that each keep their own rows.

    The settings are the flags of `dcs solve`.

    Parameters
    ----------
    loss : str, default="squared"
        "squared", "poisson", "gamma", "absolute", "quantile:Q", "huber:D" or
        "epsilon-insensitive:E". Poisson and gamma models have a log link."""

    loss: str = "squared"

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        sites: Any = None,
        offset: Any = None,
        exposure: Any = None,
    ) -> Self:
        """Fit the model, with one agent for each value of `sites`.

        `X` is an array, a sparse matrix, or a pandas or Polars frame. Each other argument has one
        entry for each row, or is the name of a column of `X`. Without `sites`, rows are dealt.
        `offset` and the logarithm of `exposure` are added to each row's linear prediction.
        """
        if not isinstance(self.loss, str) or self.loss in (*_classifier.LOSSES, "cox"):
            raise _checks.refusal("loss", self.loss, 'one for numbers, such as "squared"')
        given = {"y": y, "sample_weight": sample_weight, "sites": sites}
        return self._fit(X, given | {"offset": offset, "exposure": exposure}, self.loss)

    def predict(self, X: Any, *, offset: Any = None, exposure: Any = None) -> Vector:
        """The prediction for each row, which is the mean for a Poisson or gamma model.

        A model with an offset or an exposure needs it here too, unless it is a column of `X`. With
        ``missing="drop"``, an incomplete row gets NaN.
        """
        return self._predict(X, "values", offset, exposure)[:, 0]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.loss in ("poisson", "gamma")
        return tags


Regressor.__doc__ = f"{Regressor.__doc__}{_settings.DOC}"
