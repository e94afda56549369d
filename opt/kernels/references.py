"""Named tuples of tables, passed between kernels as one pointer.

Numba passes a tuple member by member, and an array as seven words or more. For tuples of dozens of
tables that makes calls slow, and the compiler's work several times as large.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return self.target.instance_class.__name__, (self._code,)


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
        return _Reference(member) if isinstance(member, types.BaseNamedTuple) else member


def _member(_: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    place = cgutils.gep_inbounds(builder, pointer, 0, index)
    return place if isinstance(reference.target[index], types.BaseNamedTuple) else builder.load(place)


def _refer(_: Any, target: Any) -> Any:
    """A reference that reads like the tuple. It lives until the kernel that made it returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), generate


lower_getattr_generic(_Reference)(_member)
refer = intrinsic(_refer)
