"""`Method`: what the path solvers ask of a model's Jacobian, however it is inverted."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import DeterminacyError
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.stability import Determinacy

#: Where no rule is known, the share of a period that the next is taken to keep. With 0, a model
#: whose equation has only leads would leave its last period open.
KEPT = 0.6


@dataclass(frozen=True, eq=False)
class Request:
    """A linear problem, in deviations: shocks, the core at t = -1, and how much is wanted."""

    forcing: Forcing
    before: Floats
    periods: int
    #: What is inside each dense block at t = 0, if that may not be the steady state.
    starts: tuple[Floats, ...] = ()

    @property
    def reach(self) -> int:
        """The periods that any working horizon must cover."""
        return max(self.periods, self.forcing.settled)


class Method(ABC):
    """Paths are arrays of (core variables, then moving leaves) by (t = -1, 0, ..., last + 1)."""

    #: The relative error below which its model's equations cannot be solved.
    accuracy = 0.0
    #: The rate at which the future loses its hold on the present, if that is known.
    foresight = 1.0
    has_unit_root = False
    #: The units in which it solves for the core.
    unit: Floats

    def __init__(self, around: Linearisation) -> None:
        # It keeps its method. A cycle would hold their large arrays until a garbage collection.
        self._around, self.size = weakref.ref(around), len(around.levels)

    @property
    def around(self) -> Linearisation:
        return cast(Linearisation, self._around())

    @property
    @abstractmethod
    def determinacy(self) -> Determinacy: ...

    @property
    def unit_roots(self) -> int:
        if self.determinacy.status == "unique" and not self.has_unit_root:  # roots can be costly
            return 0
        return int((np.abs(np.abs(self.determinacy.roots) - 1) <= 1e-6).sum())

    @property
    def verdict(self) -> Determinacy:
        """`determinacy`, with any test that is too slow to make before each solve."""
        return self.determinacy

    def require_unique(self) -> None:
        if self.determinacy.status != "unique":
            raise DeterminacyError(self.determinacy.message)

    @abstractmethod
    def responses(self, request: Request, roots: Ints) -> tuple[Floats, dict[str, float]]:
        """The first-order deviations of `roots` for the infinite horizon, and figures on them."""

    @abstractmethod
    def jacobians(self, leaves: Ints, roots: Ints, periods: int) -> Floats:
        """The derivative of each root at t in each leaf at s, as (root, t, s, leaf)."""

    @abstractmethod
    def horizons(self, request: Request) -> Iterator[int]:
        """Ever longer working horizons for a nonlinear path."""

    @abstractmethod
    def within(self, request: Request) -> Floats:
        """The first-order paths on a working horizon of `request.periods`."""

    @abstractmethod
    def correction(self, residuals: Floats) -> Floats:
        """Roughly the change in the core, on a working horizon, that causes these residuals."""

    def rough_correction(self, residuals: Floats, scales: Floats) -> Floats:
        """The same with each variable multiplied by its scale, and maybe in single precision."""
        return self.correction(residuals) * scales[:, None]

    def trusts(self, core: Floats, end: Floats, unit: Floats, periods: int, tol: float) -> bool:
        """Whether the first periods of a path to `end` need no check against a longer horizon."""
        return False

    def least_horizon(self, request: Request) -> int:
        """Below this, agreement between two horizons may be an accident."""
        return 0

    def fading(self, request: Request, periods: int) -> float:
        """What is left of the error from cutting a path off, if it is cut so much later."""
        return 1.0

    @property
    @abstractmethod
    def rule(self) -> sparse.csr_array:
        """The matrix that gives the period after a working horizon from its last one."""

    def carried(self, last: Floats) -> Floats:
        return self.rule @ last

    def add_foreseen(self, residuals: Floats, last: Floats) -> None:
        """Add what the last period does to the equations through later periods' dense inputs."""
        return

    def beyond(self, forcing: Forcing, horizon: int) -> Floats:
        """What shocks after a working horizon add to the period after it."""
        return np.zeros(self.size)

    def continued(self, request: Request) -> Floats:
        """A cheap guess of the core's path, for the periods that a longer horizon adds."""
        return np.zeros((self.size, request.periods))

    def pushed(self, moving: Ints, inputs: Floats) -> Floats:
        """The first-order residuals that the paths of some leaves leave."""
        return self.around.exposure(moving) @ inputs
