# What __init__.py loads on first use, for editors and type checkers.

from . import codes as codes
from . import interop as interop
from . import noise as noise
from . import plane as plane
from . import protocols as protocols
from . import uep as uep
from ._bitmatrix import BitMatrix as BitMatrix
from ._circuit import Circuit as Circuit
from ._code import StabilizerCode as StabilizerCode
from ._decoder import Decoder as Decoder
from ._decoder import Status as Status
from ._detector_model import DetectorModel as DetectorModel
from ._distance import Distance as Distance
from ._errors import InputError as InputError
from ._errors import LimitError as LimitError
from ._estimate import Estimate as Estimate
from ._field import Field as Field
from ._field import cyclotomic_polynomial as cyclotomic_polynomial
from ._field import is_irreducible as is_irreducible
from ._field import is_primitive as is_primitive
from ._field import primitive_polynomials as primitive_polynomials
from ._files.read import read_code as read_code
from ._files.write import write_code as write_code
from ._linear_code import LinearCode as LinearCode
from ._pauli.rows import pauli_string as pauli_string
from ._pauli.rows import symplectic_product as symplectic_product
from ._report.point import SweepPoint as SweepPoint
from ._report.result import SweepResult as SweepResult
from ._report.threshold import Threshold as Threshold
from ._schedule import Schedule as Schedule
from ._simulate.direct import exact_failure_rate as exact_failure_rate
from ._simulate.direct import simulate as simulate
from ._simulate.information import coherent_information as coherent_information
from ._soft import SoftResult as SoftResult
from ._state import DensityMatrix as DensityMatrix
from ._state import State as State
from ._state import StateView as StateView
from ._stats import Stats as Stats
from ._subsystem import SubsystemCode as SubsystemCode
from ._sweep.calls import estimate_failure_rate as estimate_failure_rate
from ._sweep.calls import read_sweep as read_sweep
from ._sweep.calls import sweep as sweep
from ._trellis import Trellis as Trellis

__version__: str
