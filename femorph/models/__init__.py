"""The named models. Each function takes the parameters, and returns a `Model`."""

from femorph.models.named import (
    activator_inhibitor,
    activator_substrate,
    brusselator,
    bvam,
    fitzhugh_nagumo,
    gierer_meinhardt,
    gray_scott,
    keller_segel,
    lengyel_epstein,
    schnakenberg,
    thomas,
    turing_chemotaxis,
)

__all__ = [
    "activator_inhibitor",
    "activator_substrate",
    "brusselator",
    "bvam",
    "fitzhugh_nagumo",
    "gierer_meinhardt",
    "gray_scott",
    "keller_segel",
    "lengyel_epstein",
    "schnakenberg",
    "thomas",
    "turing_chemotaxis",
]
