"""Kernels: how they are declared, built and called. Only `compiler` needs Numba."""
