"""The named models. Each function takes the parameters, and returns a `Model`."""

from femorph.models.named import schnakenberg

__all__ = ["schnakenberg"]
