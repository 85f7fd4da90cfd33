from .checks import Check as Check
from .errors import ClaimfitError as ClaimfitError
from .errors import ClaimfitWarning as ClaimfitWarning
from .errors import FitError as FitError
from .errors import InputError as InputError
from .errors import ModelError as ModelError

__version__: str
