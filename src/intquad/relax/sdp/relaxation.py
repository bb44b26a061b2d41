"""The low-rank method for the semidefinite relaxation of a quadratic integer program.

Shor's relaxation replaces the products (s, 1)(s, 1)' by a positive semidefinite matrix X. Following Burer
and Monteiro (2003), the kernel keeps X = V V' with few columns in V, in single precision, and descends on
an augmented Lagrangian of the rows and the cuts (RLT, split and triangle inequalities). That problem is not
convex, and its value bounds nothing. The bound comes from the multipliers alone: their Lagrangian is
shifted until a Cholesky factorization shows it to be convex, and the factor's rows are the squares of the
proof.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from intquad import parameters
from intquad.relax.relaxation import Minimum
from intquad.relax.scaling import Scaling
from intquad.relax.sdp import _kernel
from intquad.relax.sdp._program import SDPData
from intquad.relax.sdp.lapack import one_thread
from intquad.relax.sdp.proofs import Proof
from intquad.relax.sdp.starts import Start, resume, start_of


class Bound(NamedTuple):
    """No point of the program has an objective under `value`, which is None if there is no point at all."""

    value: Fraction | None
    proof: Proof


class Exclusion(NamedTuple):
    """No point with sign * (t[variable] - value) >= 0 reaches the level."""

    variable: int
    sign: int
    value: int
    proof: Proof


class LowRankSolver:
    """Steers the kernel towards a cutoff, and turns its multipliers into proven bounds.

    `check` is called often, and may raise. `goal` is the name of cutoff - objective >= 0 in proofs.
    """

    def __init__(self, program: SDPData, check: Callable[[], None], goal: int = 0, seed: int = 0) -> None:
        self.program, self.check, self.goal = program, check, goal
        centres = [a + b for a, b in zip(program.lo, program.hi)]
        self.scaling = Scaling(range(program.size), centres, [1 << e for e in program.exponents], 2)
        """The coordinates in which the kernel holds its data."""
        rank = min(8 * math.ceil((parameters.SDP_RANK_SHARE * program.size + 1) / 8), parameters.SDP_MAX_RANK)
        with one_thread():
            self._kernel = _kernel.LowRankSDP(program, rank, seed)
        self._ceiling = self._target = program.ceiling()
        self._best: _kernel.Lagrangian | None = None
        self._is_proven = False
        self._factorizations = 0

    def start(self) -> Start:
        return start_of(self.program, self._kernel)

    def resume(self, start: Start, places: Sequence[int | None], origin: Sequence[int]) -> None:
        """Go on from a larger box. Its variable i is origin[i] + t[places[i]], or just origin[i] for None."""
        with one_thread():
            resume(self.program, self._kernel, start, places, origin)

    def set_level(self, level: int | Fraction | None) -> None:
        """The value that a bound has to exceed."""
        self._target = self._ceiling if level is None else min(self.program.scaled(level), self._ceiling)

    @property
    def work(self) -> float:
        """Counted arithmetic so far, in units of about a nanosecond."""
        each = 20_000 + self.program.size**3 / 3 + 200 * self._kernel.count
        return self._kernel.work + self._factorizations * each

    @property
    def gap(self) -> float:
        """About how far the bound is under the level, as a share of the objective's range on the box."""
        return math.inf if self._best is None else (self._target - self._best.estimate) / self._ceiling

    def rounds(self) -> Iterator[None]:
        """Raise the bound until it passes the level, or a split would do better. Yields after each round.

        While cuts are added, only the relaxed value is watched. Once that is far enough, or has stalled, the
        multipliers are held and the vectors settle, which makes the dual as good as the value.
        """
        values: list[float] = []
        attempts = 0
        for count in range(parameters.SDP_MAX_ROUNDS):
            with one_thread():
                if count:
                    self._cut(escapes=count % parameters.SDP_ESCAPE_PERIOD == 1)
                self._kernel.descend(parameters.SDP_STEPS, parameters.SDP_STIR, self.check)
            yield
            values.append(value := self._kernel.value)
            if len(values) <= parameters.SDP_WINDOW:
                margin, hope = parameters.SDP_FAR * self._kernel.norm * self.program.size, math.inf
            else:
                rate = max(value - values[-1 - parameters.SDP_WINDOW], 0) / parameters.SDP_WINDOW
                margin, hope = parameters.SDP_MARGIN * rate, parameters.SDP_PATIENCE * rate
            is_stalled = len(values) > parameters.SDP_WINDOW + 1 and not value + hope >= self._target
            if is_stalled or value > self._target + margin:
                yield from self._settle()
                attempts += 1
                if self._is_proven or is_stalled or attempts == parameters.SDP_MAX_ATTEMPTS:
                    return

    def _cut(self, escapes: bool) -> None:
        """One outer step of the augmented Lagrangian method.

        It adapts the penalty, updates the multipliers and separates cuts. With `escapes`, it first leaves a
        saddle point along directions of negative curvature.
        """
        kernel, size = self._kernel, self.program.size
        if escapes:
            kernel.escape(parameters.SDP_ESCAPE_COUNT, parameters.SDP_ESCAPE_BOLDNESS)
        change = kernel.violation * kernel.penalty
        if kernel.slope < parameters.SDP_ACCURATE * change:
            kernel.penalty = min(2 * kernel.penalty, parameters.SDP_MAX_PENALTY * kernel.norm)
        elif kernel.slope > parameters.SDP_INACCURATE * change:
            kernel.penalty = max(kernel.penalty / 2, kernel.norm)
        kernel.update()
        kernel.separate(
            int(parameters.SDP_CUTS * size),
            int(parameters.SDP_TRIALS * size),
            parameters.SDP_DEPTH,
            self.check,
        )

    def _settle(self) -> Iterator[None]:
        """Descend with the multipliers held, until their bound passes the cutoff or cannot gain much more."""
        kernel, has_ranges = self._kernel, max(self.program.exponents) > 0
        for count in range(parameters.SDP_SETTLING_ROUNDS + 1):
            with one_thread():
                if count:
                    kernel.escape(parameters.SDP_ESCAPE_COUNT, parameters.SDP_ESCAPE_BOLDNESS)
                    kernel.descend(parameters.SDP_SETTLING_STEPS, 0, self.check)
                loss, gap = kernel.value - self._try_dual().estimate, self._target - kernel.value
            yield
            if self._is_proven or not (gap < 0 or (has_ranges and loss > parameters.SDP_LOSS * gap)):
                return

    def _try_dual(self) -> _kernel.Lagrangian:
        """The Lagrangian of the present multipliers, which is kept if it is the best so far."""
        self.check()
        lagrangian = _kernel.Lagrangian(self.program, *self._kernel.multipliers(), True)
        self._factorizations += 1
        if self._best is None or lagrangian.estimate > self._best.estimate:
            self._best, self._is_proven = lagrangian, lagrangian.estimate > self._target
        return lagrangian

    def bound(self) -> Bound | None:
        """The best bound that the rounds so far prove, if any."""
        program = self.program
        with one_thread():
            best = self._best or self._try_dual()
            self.check()
            self._factorizations += 1
            if best.estimate > self._ceiling:
                alone = best.without_objective()
                if alone.prove() > 0:
                    return Bound(None, Proof(program, alone.terms(), None))
            value = best.prove()
        return (
            Bound(program.exact(value), Proof(program, best.terms(), self.goal))
            if value > -math.inf
            else None
        )

    def exclusions(self, level: int | Fraction) -> Iterator[Exclusion]:
        """Reduced-cost fixing: the ends of ranges where the Lagrangian of `bound` exceeds the level.

        That Lagrangian is convex, and at least bound + (s_i - centre)^2 / spread. So s_i lies within
        sqrt(room * spread) of its centre. Each end is proven by the Lagrangian plus a multiple of the new
        side.
        """
        program, lagrangian = self.program, self._best
        if lagrangian is None:
            return
        # The room is a little more than the gap, to allow for the proof's rounding error.
        room = 1.01 * (program.scaled(level) - lagrangian.estimate) + 1e-8
        with one_thread():
            axes = lagrangian.ellipsoid()
        for i, (centre, spread) in enumerate(axes):
            lo, hi, unit = program.lo[i], program.hi[i], 1 << program.exponents[i]
            for sign in (1, -1) if room > 0 and spread > 0 else ():
                if not abs(end := centre + sign * math.sqrt(room * spread)) < 1:
                    continue
                value = sign * (math.floor(sign * self.scaling.value(i, end)) + 1)
                if parameters.SDP_EXCLUDED_SHARE * (1 + (hi - value if sign > 0 else value - lo)) < hi - lo:
                    continue
                s = (2 * value - lo - hi) / unit
                y = 2 * (s - centre) / spread
                self.check()
                self._factorizations += 1
                with one_thread():
                    proven = lagrangian.prove(i, y, s) if 1e-30 < sign * y < 1e30 else -math.inf
                if proven > -math.inf and program.exact(proven) > level:
                    yield Exclusion(
                        i, sign, value, Proof(program, lagrangian.terms(), self.goal, (i, value, y))
                    )

    def minimum(self) -> tuple[Minimum, list[float]]:
        """The first moments, and the variances X_ii - s_i^2, which are all zero if the relaxation is exact.

        A variable's score is its part in the objective's error. Its variance breaks ties, as it must where
        only the nonlinear rows are violated.
        """
        means, variances, errors = zip(*self._kernel.moments())
        s = [min(mean, 1) if mean > -1 else -1 for mean in means]
        shares = [error + 0.01 * self._kernel.norm * v for error, v in zip(errors, variances)]
        return Minimum(self.scaling, s, shares, sum(errors) / self._ceiling, False, [], self.gap), list(
            variances
        )

    def samples(self, count: int) -> list[list[float]]:
        """Points s to round from: the relaxation's mean, and random ones with 1 to 3 times its deviations."""
        with one_thread():
            return [self._kernel.sample(k and 1 + k % 3) for k in range(count)]
