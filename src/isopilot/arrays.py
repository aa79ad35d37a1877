"""The name of the one kind of array that most of the code passes round."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
