"""What compiled kernels need: the decorators, their cache, a clock that leaves compiling out, random streams."""
