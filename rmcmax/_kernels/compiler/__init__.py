"""From a kernel's Python to machine code, by Numba and LLVM. An install that has the library never imports this."""
