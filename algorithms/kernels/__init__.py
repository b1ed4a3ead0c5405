"""The numba kernels. Import them late: loading numba costs a third of a second."""
