"""The extended Kalman filters: one for all users, or the paper's bank of Schmidt filters."""

from dataclasses import dataclass

from ....waveforms.arrays import Array
from ...statespace import Belief, Model


@dataclass
class KalmanFilter:
    """An iterated EKF.

    The Schmidt update (15) and (18) of a user is its block row of the joint update. Each filter
    of the bank takes the others' predictions from them and keeps no cross-covariance, so one
    joint solve serves them all.
    """

    model: Model
    belief: Belief
    iterations: int = 1
    schmidt: bool = False

    @property
    def states(self) -> Array:
        return self.belief.mean

    def predict(self) -> Belief:
        if self.schmidt:
            self.belief = Belief.independent(self.belief.mean, self.belief.own_covariances)
        self.belief = self.model.predict(self.belief)
        return self.belief

    def update(self, received: Array, sent: Array) -> None:
        at = self.belief.mean
        for _ in range(self.iterations - 1):
            at = self.model.correct(self.belief, at, received, sent)
        self.belief = self.model.update(self.belief, at, received, sent)
