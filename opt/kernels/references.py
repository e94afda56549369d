"""Named tuples of tables, passed between kernels as one pointer.

Numba passes a tuple member by member, and an array as seven words or more. For tuples of dozens of
tables that makes calls slow, and the compiler's work several times as large. Its indexing also tests for
negative indexes, which a kernel that has none can do without.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model
from numba.np import arrayobj

_DATA, _SHAPE = 4, 5
"""The places of these fields in Numba's record of an array."""


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any, is_direct: bool) -> None:
        self.target, self.is_direct = target, is_direct
        super().__init__(f"{'&' * (1 + is_direct)}{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return self.target.instance_class.__name__, (self._code,)


class _DirectTable(types.Array):  # type: ignore[misc]
    """A contiguous array whose indexes are never negative."""

    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, array.ndim, "C", name=f"direct({array})", aligned=array.aligned)

    @property
    def key(self) -> Any:
        return (*super().key, "direct")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return "Direct", (self._code,)


register_model(_DirectTable)(models.ArrayModel)


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        if name not in reference.target.fields:
            return None
        member = reference.target[reference.target.fields.index(name)]
        if isinstance(member, types.BaseNamedTuple):
            return _Reference(member, reference.is_direct)
        return _DirectTable(member) if reference.is_direct and member.layout == "C" else member


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _member(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    place = cgutils.gep_inbounds(builder, pointer, 0, index)
    return place if isinstance(reference.target[index], types.BaseNamedTuple) else builder.load(place)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Return the address of one cell, or None if the index is for a part of the table."""
    table, index = signature.args[:2]
    is_tuple = isinstance(index, types.BaseTuple)
    kinds = list(index) if is_tuple else [index]
    if len(kinds) != table.ndim or not all(isinstance(kind, types.Integer) for kind in kinds):
        return None
    values = cgutils.unpack_tuple(builder, arguments[1], len(kinds)) if is_tuple else [arguments[1]]
    offset, *others = (
        context.cast(builder, v, kind, types.intp) for v, kind in zip(values, kinds, strict=True)
    )
    for axis, other in enumerate(others, 1):
        offset = builder.add(builder.mul(offset, builder.extract_value(arguments[0], [_SHAPE, axis])), other)
    return builder.gep(builder.extract_value(arguments[0], _DATA), [offset], inbounds=True)


def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if (address := _address(context, builder, signature, arguments)) is not None:
        return arrayobj.load_item(context, builder, signature.args[0], address)
    is_tuple = isinstance(signature.args[1], types.BaseTuple)
    usual = arrayobj.getitem_array_tuple if is_tuple else arrayobj.getitem_arraynd_intp
    return usual(context, builder, signature, arguments)


def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if (address := _address(context, builder, signature, arguments)) is None:
        return arrayobj.setitem_array(context, builder, signature, arguments)
    table, _, kind = signature.args
    arrayobj.store_item(
        context, builder, table, context.cast(builder, arguments[2], kind, table.dtype), address
    )
    return context.get_dummy_value()


for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, _DirectTable, _index)(_get)
    lower_builtin(operator.setitem, _DirectTable, _index, types.Any)(_set)


def _on_the_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _refer(_: Any, target: Any) -> Any:
    """Return a reference that reads like the tuple. It lives until the kernel that made it returns."""
    return _Reference(target, False)(target), _on_the_stack


def _refer_directly(_: Any, target: Any) -> Any:
    """Return a reference to a tuple whose tables are never given a negative index."""
    return _Reference(target, True)(target), _on_the_stack


refer, refer_directly = intrinsic(_refer), intrinsic(_refer_directly)
