from . import models as models
from .errors import FemorphError as FemorphError
from .errors import FemorphWarning as FemorphWarning
from .errors import InputError as InputError
from .errors import SimulationError as SimulationError
from .mesh.mesh import Mesh as Mesh

__version__: str
from .results.frame import Frame as Frame
from .results.result import Result as Result
