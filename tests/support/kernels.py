"""The kernels that this machine runs. $FEECDB_KERNEL is only a limit, so a case for one that the
processor lacks would pass by running another."""

from feecdb.element.kernel import kernel_name

_FASTEST_FIRST = ("avx512", "avx2", "portable", "numpy")
KERNELS = _FASTEST_FIRST[_FASTEST_FIRST.index(kernel_name()) :]
C_KERNELS = KERNELS[:-1]
BEST_AND_NUMPY = (*C_KERNELS[:1], "numpy")
