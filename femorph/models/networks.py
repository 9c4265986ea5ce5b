"""Models from chemical equations."""

from collections.abc import Mapping, Sequence
from typing import Any

from femorph.errors import InputError
from femorph.models.coefficients import Anisotropic, Coefficient
from femorph.models.model import Model


def network(
    lines: str | Sequence[str],
    diffusion: Mapping[str, Coefficient | Anisotropic] | None = None,
    parameters: Mapping[str, Coefficient] | None = None,
    **terms: Any,
) -> Model:
    """Return the model of a list of reactions, by the law of mass action (Turing 1952, section 3).

    Parameters
    ----------
    lines : text with a reaction on each line, or list of str
        ``2 U + V -> 3 U, k`` runs at the rate k U² V. ``A + B <-> C, k_on, k_off`` runs both ways.
        After ``=>`` the whole rate is given, as in ``S => P, S/(K + S)``. An empty side is a
        source or a sink. A substance that is named among the parameters is held at that level.
    diffusion, parameters, **terms
        As for `Model`. With ``molecular_noise=s``, each reaction and each crossing between cells
        that runs at the rate F moves a further s √(F dt) N(0, 1) in the time dt.
    """
    if not isinstance(lines, str | list | tuple):
        raise InputError('network takes lines of text, as in ["-> U, a", "2 U + V -> 3 U, k"].')
    return Model(lines, diffusion, parameters or {}, **terms)
