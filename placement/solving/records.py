"""Named tuples that compiled code passes by address.

Numba passes a tuple as its numbers, seven or more for each array. For a search's state that is hundreds of
arguments in every call, and compiling them took longer than compiling the work.
"""

from collections.abc import Iterator
from hashlib import sha256
from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

C = TypeVar("C", bound=type)
_WORD = ir.IntType(64)


def record(named_tuple: C) -> C:
    """Kernels can then read its fields by name and pass it on, but not make, unpack or return one."""

    @typeof_impl.register(named_tuple)
    def _(value: Any, context: Any) -> _Record:
        return _Record(named_tuple.__name__, dict(zip(value._fields, map(typeof, value), strict=True)))

    return named_tuple


class _Record(types.Type):
    """Its fields lie one after another, in words of eight bytes; so do those of a record within it."""

    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.title, self.fields, self.starts, self.words = name, fields, {}, 0
        for field, kind in fields.items():
            self.starts[field] = self.words
            self.words += _words(kind)
        super().__init__(f"{name}({', '.join(f'{field}: {kind}' for field, kind in fields.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return self.title, (int.from_bytes(sha256(self.name.encode()).digest()[:8]),)


def _words(kind: Any) -> int:
    if isinstance(kind, _Record):
        return kind.words
    if isinstance(kind, types.Array):
        return int(5 + 2 * kind.ndim)  # the owner, parent, size, item size and data; the shape and strides
    if isinstance(kind, types.Integer | types.Float | types.Boolean):
        return 1
    raise TypeError(f"A record cannot hold {kind}.")


@register_model(_Record)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Record) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        """Nothing writes to a record, so its fields may be read once, ahead of a loop."""
        value.add_attribute("noalias")
        value.attributes.dereferenceable, value.attributes.align = 8 * self.fe_type.words, 8
        return value


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Record

    def generic_resolve(self, kind: _Record, field: str) -> Any:
        return kind.fields.get(field)


@lower_getattr_generic(_Record)
def _read(context: Any, builder: Any, kind: _Record, address: Any, field: str) -> Any:
    held, address = kind.fields[field], builder.gep(address, [_WORD(kind.starts[field])], inbounds=True)
    if isinstance(held, _Record):
        return address
    value = builder.load(builder.bitcast(address, context.get_value_type(held).as_pointer()))
    return impl_ret_borrowed(context, builder, held, value)


@unbox(_Record)
def _from_python(kind: _Record, value: Any, call: Any) -> Any:
    builder, failed, taken = call.builder, cgutils.false_bit, []
    address = cgutils.alloca_once(builder, _WORD, size=kind.words)
    for start, held, item in _leaves(kind, value, call.pyapi, 0):
        native = call.unbox(held, item)
        place = builder.gep(address, [_WORD(start)])
        builder.store(native.value, builder.bitcast(place, native.value.type.as_pointer()))
        failed = builder.or_(failed, native.is_error)
        taken.append((held, native.value))

    def release() -> None:
        for held, each in taken if call.context.enable_nrt else ():
            call.context.nrt.decref(builder, held, each)

    return NativeValue(address, is_error=failed, cleanup=release)


def _leaves(kind: _Record, value: Any, python: Any, start: int) -> Iterator[tuple[int, Any, Any]]:
    for at, (field, held) in enumerate(kind.fields.items()):
        item = python.tuple_getitem(value, at)
        if isinstance(held, _Record):
            yield from _leaves(held, item, python, start + kind.starts[field])
        else:
            yield start + kind.starts[field], held, item
