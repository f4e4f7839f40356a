"""Named tuples that kernels pass to each other as one pointer.

Numba would pass a tuple as all the fields of all its arrays, which is hundreds of arguments for a search's state.
Writing and optimising that code is most of the time that compiling takes. A kernel can only read a bundle's fields.
"""

import zlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model


class BundleType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"{name}({', '.join(f'{field}: {kind}' for field, kind in fields.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return self.name.partition("(")[0], (zlib.crc32(self.name.encode()),)

    @property
    def layout(self) -> Any:
        """The plain tuple that the pointer points to. A bundle in a bundle lies within it."""
        return types.Tuple([kind.layout if isinstance(kind, BundleType) else kind for kind in self.fields.values()])


@register_model(BundleType)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.layout).get_value_type().as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        # No write to an array changes the bundle, so a loop need not read its fields again.
        value.add_attribute("noalias")
        return value


@infer_getattr
class _Fields(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        return kind.fields.get(name)


@lower_getattr_generic(BundleType)
def _read(context: Any, builder: Any, kind: BundleType, pointer: Any, name: str) -> Any:
    place, field = cgutils.gep_inbounds(builder, pointer, 0, list(kind.fields).index(name)), kind.fields[name]
    return place if isinstance(field, BundleType) else impl_ret_borrowed(context, builder, field, builder.load(place))
