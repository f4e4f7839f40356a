"""From LLVM's code to an object file for one level of processor."""

import sys
from typing import Any

from llvmlite import binding

from rmcmax._kernels import processor
from rmcmax._kernels.compiler.lowering import ENTRY

# The question is the number of a row. A leaf that the processor lacks, or XGETBV where it would fault, gives 0.
_ASK_X86 = """
define i32 @entry(i32 %question) {
  switch i32 %question, label %saved [i32 0, label %one  i32 1, label %seven  i32 2, label %extended]
one:
  %r1 = call {i32, i32, i32, i32} @cpuid(i32 1)
  %ecx = extractvalue {i32, i32, i32, i32} %r1, 2
  ret i32 %ecx
seven:
  %r0 = call {i32, i32, i32, i32} @cpuid(i32 0)
  %last = extractvalue {i32, i32, i32, i32} %r0, 0
  %r7 = call {i32, i32, i32, i32} @cpuid(i32 7)
  %ebx = extractvalue {i32, i32, i32, i32} %r7, 1
  %has7 = icmp uge i32 %last, 7
  %bits = select i1 %has7, i32 %ebx, i32 0
  ret i32 %bits
extended:
  %re = call {i32, i32, i32, i32} @cpuid(i32 -2147483647)
  %more = extractvalue {i32, i32, i32, i32} %re, 2
  ret i32 %more
saved:
  %first = call i32 @entry(i32 0)
  %osxsave = and i32 %first, 134217728
  %lacks = icmp eq i32 %osxsave, 0
  br i1 %lacks, label %none, label %xgetbv
xgetbv:
  %x = call {i32, i32} asm sideeffect "xgetbv", "={eax},={edx},{ecx}"(i32 0)
  %eax = extractvalue {i32, i32} %x, 0
  ret i32 %eax
none:
  ret i32 0
}

define {i32, i32, i32, i32} @cpuid(i32 %leaf) {
  %r = call {i32, i32, i32, i32} asm sideeffect "cpuid", "={eax},={ebx},={ecx},={edx},{eax},{ecx}"(i32 %leaf, i32 0)
  ret {i32, i32, i32, i32} %r
}
"""
_ASK_OTHERS = "define i32 @entry(i32 %question) { ret i32 0 }"
_USES_FLOATS = "@_fltused = global i32 0\n"  # Windows's objects refer to this, which a C library would define


def target_machine(level: str, in_memory: bool) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    binding.initialize_native_asmparser()
    triple = binding.get_process_triple()
    if in_memory:
        return binding.Target.from_triple(triple).create_target_machine(level, opt=3, jit=True)
    return binding.Target.from_triple(triple).create_target_machine(level, opt=3, reloc="pic", codemodel="small")


def object_file(bitcode: bytes, symbol: str, level: str, in_memory: bool = False) -> bytes:
    """It has the entry under this symbol, and no other."""
    machine, module = target_machine(level, in_memory), binding.parse_bitcode(bitcode, binding.create_context())
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for value in (*module.functions, *module.global_variables):
        if value.name == ENTRY:
            value.name, value.storage_class = (
                symbol,
                "dllexport" if sys.platform == "win32" and not in_memory else "default",
            )
        elif not value.is_declaration and value.name != "_fltused":
            value.linkage = "internal"
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)


def asking_the_processor(in_memory: bool = False) -> bytes:
    """The object file of the function that `processor.best_level` asks."""
    text = _USES_FLOATS * (sys.platform == "win32") + (_ASK_X86 if processor.IS_X86 else _ASK_OTHERS)
    bitcode = binding.parse_assembly(text, binding.create_context()).as_bitcode()
    return object_file(bitcode, processor.ASK_SYMBOL, processor.LEVELS[0], in_memory)
