"""Compiling a function as a part of the kernels that call it.

Numba optimises every function and makes machine code of it, and does both again within each caller, and each
caller's caller. A part is only translated. The kernel at the top is then optimised once, as a whole.

This and records.py use Numba's internals, which is why pyproject.toml limits its version. Neither depends on
the operating system.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


def register_part(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Lets compiled code call the function, with arguments by position."""

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, {"nopython": True, "no_cpython_wrapper": True, **options})
        flags.no_compile = True
        library = _Translation(target.codegen(), function.__qualname__)
        return _compile(cpu_target.typing_context, target, function, arguments, None, flags, {}, library)

    class _Call(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return None if keywords else translated(tuple(map(types.unliteral, arguments))).signature

    infer_global(function, types.Function(_Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        part = translated(signature.args)
        context.add_linking_libs([part.library])
        return context.call_internal(builder, part.fndesc, signature, arguments)


def _compile(*arguments: Any) -> Any:
    return compiler.compile_extra(*arguments)


# Python keeps frames in blocks of 16 kB, and frees a block on leaving it. Where Numba's busiest calls fall on
# an edge, compiling takes half as long again. A frame of just over 256 kB gets a block with as much to spare.
_compile.__code__ = _compile.__code__.replace(co_stacksize=2**15)


class _Translation(JITCodeLibrary):
    """It only tidies the code, which keeps linking quick, and makes no machine code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = binding.create_new_module_pass_manager(), self._codegen._pass_builder()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
