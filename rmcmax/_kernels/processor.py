"""The levels of processor that kernels are built for, and the best one that this computer can run."""

import platform
from collections.abc import Callable

IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
LEVELS = ("x86-64", "x86-64-v3", "x86-64-v4") if IS_X86 else ("generic",)  # rising, by LLVM's names

# What `ask` gives: bits of the instruction CPUID, and then those of XGETBV, which say what registers the system saves.
LEAF_1_ECX, LEAF_7_EBX, EXTENDED_ECX, SAVED_REGISTERS = range(4)
_NEEDED_BITS = {
    "x86-64-v3": {
        LEAF_1_ECX: (0, 9, 12, 13, 19, 20, 22, 23, 26, 27, 28, 29),  # SSE3 to SSE4.2, FMA, MOVBE, AVX, F16C, ...
        LEAF_7_EBX: (3, 5, 8),  # BMI1, AVX2, BMI2
        EXTENDED_ECX: (0, 5),  # LAHF, LZCNT
        SAVED_REGISTERS: (1, 2),
    },
    "x86-64-v4": {LEAF_7_EBX: (16, 17, 28, 30, 31), SAVED_REGISTERS: (5, 6, 7)},  # AVX-512 F, DQ, CD, BW and VL
}


def best_level(ask: Callable[[int], int]) -> str:
    best = LEVELS[0]
    for level in LEVELS[1:]:
        if not all(ask(question) >> bit & 1 for question, bits in _NEEDED_BITS[level].items() for bit in bits):
            break
        best = level
    return best


def symbol(digest: str, level: str) -> str:
    return f"rmcmax_{digest}_{level.replace('-', '_')}"


ASK_SYMBOL = "rmcmax_ask_processor"
