"""What is decided only now and then: whether reactions go implicit, and whether a run stalls."""

from dataclasses import dataclass

import numpy as np

from femorph.stepping.costs import PYTHON, Costs
from femorph.stepping.state import State

MOST_STEPS = 1e9
"""A run is refused or given up if it would need more steps than this."""


@dataclass
class Review:
    """The run's position at the last review, and what has been learnt so far."""

    due: int = 0  # the step of the next review
    steps: int = 0
    time: float = 0.0
    sweeps: float = 0.0
    coupled_cost: float = 0.0
    explicit_price: float = 0.0  # the cost of explicit steps per unit of time and of reaction rate
    implicit_price: float = 0.0  # the cost of implicit steps per unit of time
    held_back: float = 0.0  # the cost of the explicit steps that stability has limited
    wariness: float = 1.0  # how much a switch must promise, after those that did not pay
    slow_since: int = 0  # the last step at which the pace was bearable

    def pays_to_be_implicit(self, state: State, costs: Costs, coupled_cost: float) -> bool:
        """Compare the cost of the steps since the last review with that of the other kind."""
        clock, species = state.clock[0], len(state.species)
        steps, span = clock["steps"] - self.steps, clock["time"] - self.time
        cost = steps * (species * costs.pointwise + PYTHON * bool(clock["pauses"]))
        cost += (clock["sweeps"] - self.sweeps) * costs.sweep
        cost *= 0.7 if len(state.chunks) > 2 else 1  # threads share these, but no coupled solve
        cost += coupled_cost - self.coupled_cost
        price, rate = cost / span, clock["reaction_rate"]
        last_resort = clock["steps"] - self.slow_since > 3000  # before the run counts as stalled
        if clock["implicit"]:
            improving, self.implicit_price = price < 0.6 * self.implicit_price, price
            if improving or last_resort or price < self.explicit_price * rate:
                return True
            self.wariness, self.held_back = 2 * self.wariness, 0.0
            return False
        if span / steps * rate < 0.3:  # accuracy limits the step, not stability
            return False
        step = min(_time_scale(state) * clock["tolerance"] ** 0.25, 1e4 * span / steps)
        diffusion = state.species["diffusivity"] * state.bands.bound[state.species["matrix"]]
        promised = costs.coupled_step(species, 0.6 * step * diffusion.max()) / step
        self.explicit_price, self.implicit_price = price / rate, np.inf
        # The switch itself costs some thirty steps. A modest gain waits until that much has been
        # spent, which never loses more than half, wherever the run is to end.
        self.held_back += cost
        ripe = self.held_back > 30 * promised * step
        return bool(last_resort or self.wariness * (1.5 if ripe else 20) * promised < price)

    def stalls(self, state: State) -> bool:
        """Tell whether the pace has long been too slow ever to reach the stop."""
        clock = state.clock[0]
        pace = (clock["time"] - self.time) / (clock["steps"] - self.steps)
        healthy = 0.003 < pace * clock["reaction_rate"] < 0.3  # such steps follow the reactions
        if clock["stop"] - clock["time"] < pace * MOST_STEPS / (1 if healthy else 100):
            self.slow_since = int(clock["steps"])
        return bool(clock["steps"] - self.slow_since > 5000)

    def note(self, state: State, coupled_cost: float, wait: int) -> None:
        """Start the next period, of `wait` steps."""
        clock = state.clock[0]
        self.steps, self.time = int(clock["steps"]), float(clock["time"])
        self.sweeps, self.coupled_cost = float(clock["sweeps"]), coupled_cost
        self.due = self.steps + wait


def rings(state: State) -> bool:
    """Tell whether a species swings to and fro from step to step, as in unstable steps.

    A fourth difference magnifies such a swing sixteenfold, and all but removes a smooth course.
    """
    a, b, c, d, e = (state.history[slot] for slot in state.slots[:5])
    fourth = a + e - 4 * (b + d) + 6 * c
    swing, trend, size = (np.abs(x).max(axis=1) for x in (fourth, a - c, a))
    return bool(state.clock[0]["depth"] >= 5 and (swing > 0.05 * trend + 1e-9 * size).any())


def _time_scale(state: State) -> float:
    """Return the time in which the values, at their recent pace, change by their own spread."""
    last = (state.clock[0]["depth"] - 1) // 2 * 2  # an even gap hides the ringing of explicit steps
    new, old = state.history[state.slots[0]], state.history[state.slots[last]]
    change = (new - old).std(axis=1) + np.abs((new - old).mean(axis=1))
    species = state.species
    size = species["spread"] + species["highest_mean"] - species["lowest_mean"]
    size = (size + 1e-9 * species["size"]) * state.volume.mean()
    return float((state.times[0] - state.times[last]) / (change / (size + 1e-300) + 1e-12).max())
