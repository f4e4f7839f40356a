"""Compiling a helper only as part of the kernels that call it.

Numba optimises each function and turns it into machine code, together with all that it calls. A helper deep in a kernel
would go through that once for each level above it, which is most of the time that compiling takes.
"""

from typing import Any

from llvmlite import binding
from numba.core import compiler


class LinkOnly(compiler.Compiler):
    def __init__(self, typing_context: Any, context: Any, _: Any, *rest: Any) -> None:
        library = context.codegen().create_library("helper")
        finish = library._finalize_final_module

        def keep_for_linking() -> None:
            library._finalized = True
            code = library._get_module_for_linking()
            library._finalized = False
            # All that Numba looks up in a helper's own machine code is the place of its environment.
            places = [place.name for place in code.global_variables if "NumbaEnv" in place.name]
            library._final_module = binding.parse_assembly(
                "".join(f'@"{name}" = common global i64 0\n' for name in places)
            )
            finish()

        library._optimize_final_module, library._finalize_final_module = lambda: None, keep_for_linking
        super().__init__(typing_context, context, library, *rest)
