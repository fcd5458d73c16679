"""The array library: ulab on the box, NumPy when the host recomputes a record."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    np: Any
else:
    try:
        from ulab import numpy as np
    except ImportError:
        import numpy as np


def floats(values: "Any") -> "Any":
    """An array of the native float type: single precision on a Pico, double on the host.

    Centre integers before they come here; a float holds only 24 bits of them on the box.
    """
    return np.array([float(value) for value in values])
