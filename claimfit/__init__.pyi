from .checks import Check as Check
from .distributions.severities.burr import Burr as Burr
from .distributions.severities.discrete import Discrete as Discrete
from .distributions.severities.discrete import Empirical as Empirical
from .distributions.severities.exponential import Exponential as Exponential
from .distributions.severities.gamma import Gamma as Gamma
from .distributions.severities.generalized_pareto import GeneralizedPareto as GeneralizedPareto
from .distributions.severities.inverse_gaussian import InverseGaussian as InverseGaussian
from .distributions.severities.loglogistic import LogLogistic as LogLogistic
from .distributions.severities.lognormal import Lognormal as Lognormal
from .distributions.severities.lomax import Lomax as Lomax
from .distributions.severities.mixture import Mixture as Mixture
from .distributions.severities.pareto import Pareto as Pareto
from .distributions.severities.piecewise import Deductible as Deductible
from .distributions.severities.piecewise import Limited as Limited
from .distributions.severities.piecewise import Scaled as Scaled
from .distributions.severities.scipy_severity import ScipySeverity as ScipySeverity
from .distributions.severities.splice import Splice as Splice
from .distributions.severities.truncated import Truncated as Truncated
from .distributions.severities.weibull import Weibull as Weibull
from .distributions.severity import Severity as Severity
from .errors import ClaimfitError as ClaimfitError
from .errors import ClaimfitWarning as ClaimfitWarning
from .errors import FitError as FitError
from .errors import InputError as InputError
from .errors import ModelError as ModelError

__version__: str
