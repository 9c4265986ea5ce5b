"""A stability analysis in words. The text is plain ASCII but for the user's own names."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from femorph.analysis import conditions, dispersion
from femorph.analysis.modes import weyl_count
from femorph.analysis.onsets import APPROXIMATION, Forecast

if TYPE_CHECKING:
    from femorph.analysis.stability import Stability

_ROWS = 8
_MEANINGS = {
    dispersion.STABLE: "no small wave grows",
    dispersion.UNIFORM: "the whole tissue leaves the steady state together",
    dispersion.OSCILLATION: "the whole tissue oscillates together",
    dispersion.STATIONARY: "a pattern grows in place",
    dispersion.TRAVELLING: "waves of one length grow as they travel",
    dispersion.SHORTEST: "neighbouring nodes differ, so the result depends on the mesh",
}


def text(result: Stability) -> str:
    """Return the report."""
    parts = [_waves(result), _conditions(result), _modes(result), _onsets(result._forecast)]
    blocks = ["\n".join(part) for part in parts] + [_wrapped(note) for note in result.notes]
    return "\n\n".join(filter(None, blocks))


def too_many(result: Stability) -> str:
    """Return why the modes are not computed, and how to get them."""
    mesh = result._place()[0]
    top = result.bands[-1][1] if result.bands else 0.0
    enough = max(math.ceil(weyl_count(mesh, top)), 2 * result._most_modes)
    return (
        f"About {result.mode_count:,} modes grow. They were counted but not computed, which would "
        f"be slow. To compute them, give most_modes={enough}."
    )


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, 96)


def _row(label: str, value: str) -> str:
    return f"{label:<17}{value}"


def _levels(state: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {level:.6g}" for name, level in state.items())


def _waves(result: Stability) -> Iterator[str]:
    yield _row("Steady state", _levels(result.steady_state))
    others = result.steady_states[1:]
    for place, state in enumerate(others[:_ROWS]):
        yield _row("Other states" * (place == 0), _levels(state))
    if len(others) > _ROWS:
        yield _row("", f"and {len(others) - _ROWS} more")
    yield _row("Kind", f"{result.kind}: {_MEANINGS[result.kind]}")
    if not result.bands:
        length = f" at wavelength {result.wavelength:.4g}" * (result.case in "de")
        rate = result.top_rate if result.top_rate < -result._dispersion.neutral else 0
        yield _row("Slowest decay", f"rate {rate:.4g}{length}")
        return
    if result.case not in "ab" and result._dispersion.grows(0):
        yield _row("", "(uniform changes grow too, though more slowly)")
    yield _row("Unstable band", " and ".join(f"{a:.5g} < k^2 < {b:.5g}" for a, b in result.bands))
    facts = [f"rate {result.top_rate:.4g}"]
    if result.case in "de":
        facts.insert(0, f"wavelength {result.wavelength:.4g} (k^2 = {result.fastest_k2:.4g})")
    if result.frequency:
        facts.append(f"period {2 * math.pi / result.frequency:.4g}")
    if result.case == "e":
        facts.append(f"speed {result.frequency / math.sqrt(result.fastest_k2):.4g}")
    yield _row("Fastest wave", ", ".join(facts))
    if result.case in "de" and result._about.angle is not None:
        yield _row("", f"its crests lie at {90 - result._about.angle} degrees to the direction")
    if result.critical_length:
        yield _row("Critical length", f"{result.critical_length:.5g} (between sealed ends)")
    if result.in_phase is not None:
        first, second = result.steady_state
        where = "together" if result.in_phase else "in turn"
        yield _row("Phase", f"{first} and {second} peak {where}")


def _conditions(result: Stability) -> Iterator[str]:
    if not result.conditions:
        return
    yield "Turing's conditions"
    width = max(len(condition.formula) for condition in result.conditions)
    for meaning, formula, value, holds in result.conditions:
        yield f"  {'holds' if holds else 'FAILS'}  {formula:<{width}} {value:>11.4g}  {meaning}"
    if found := conditions.critical_ratio(result._dispersion):
        slow, fast = found[0], 1 - found[0]
        names, speeds = list(result.steady_state), result._dispersion.diffusion.diagonal().tolist()
        now = f"; here the ratio is {speeds[fast] / speeds[slow]:.4g}" if speeds[slow] else ""
        times = f"{found[1]:.4g} times"
        yield f"  {names[fast]} must diffuse over {times} as fast as {names[slow]}{now}."


def _modes(result: Stability) -> Iterator[str]:
    if result.mesh is None:
        return
    found, when = result._modes, " at the start" * (result._forecast is not None)
    if found is None:
        yield _wrapped(too_many(result))
        return
    if not found:
        yield f"No mode of this mesh grows{when}."
    else:
        many = len(found) > 1
        yield f"{len(found)} mode{'s' * many} of this mesh grow{'s' * (not many)}{when}"
        yield f"  {'mode':>5} {'k^2':>11} {'wavelength':>11} {'rate':>11}"
    for mode in found[:_ROWS]:
        index = "-" if mode.index is None else mode.index
        period = f"  period {2 * math.pi / mode.frequency:.4g}" if mode.frequency else ""
        yield f"  {index:>5} {mode.k2:>11.4g} {mode.wavelength:>11.4g} {mode.rate:>11.4g}{period}"
    if len(found) > _ROWS:
        yield f"  and {len(found) - _ROWS} slower"
    if result.smallest_scale:
        yield f"The smallest scale at which this shape patterns is {result.smallest_scale:.4g}."


def _onsets(forecast: Forecast | None) -> Iterator[str]:
    if forecast is None:
        return
    if not forecast.onsets:
        yield f"No mode becomes unstable by t = {forecast.times[-1]:g}."
    else:
        yield "As the mesh grows"
        yield f"  {'mode':>5} {'from t':>11} {'to t':>11} {'size then':>11}"
    for onset in forecast.onsets[: 2 * _ROWS]:
        end = "the end" if onset.end is None else f"{onset.end:.4g}"
        yield f"  {onset.index:>5} {onset.start:>11.4g} {end:>11} {onset.measure:>11.4g}"
    if len(forecast.onsets) > 2 * _ROWS:
        yield f"  and {len(forecast.onsets) - 2 * _ROWS} later"
    if not forecast.complete:
        yield f"Only the first {forecast.rates.shape[1]} modes were followed."
    yield _wrapped(APPROXIMATION)
