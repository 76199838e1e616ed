"""How the kernel's functions are compiled: on bare pointers to their tables.

A pointer has no length, strides or reference count. So the kernel compiles in a fraction of the
time that it would take on arrays, and runs faster. In return a step may not ask a table for its
length, and an index below 0 does not count from the end. Nothing checks an index, so the tests
also run the same source in Python on tables that do.

This rests on parts of Numba that are not public, which is why `pyproject.toml` caps its version.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_types: Any = numba.types
_untyped: Any = register_model, type_callable, lower_builtin, intrinsic
_model, _typing, _lowering, _intrinsic = _untyped


def step(function: _Function) -> _Function:
    """Make a function callable from the kernel, and from nowhere else."""
    options: Any = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options |= {"no_rewrites": True, "error_model": "numpy"}
    compiled: Any = numba.njit(**options)(function)
    template = compiled.get_call_template

    def for_widened(args: Any, keywords: Any) -> Any:
        """Numba would compile the step anew for each constant and each width of integer."""
        wide = [_types.int64 if isinstance(each, _types.Integer) else each for each in args]
        return template([_types.unliteral(each) for each in wide], keywords)

    compiled.get_call_template = for_widened
    return cast(_Function, compiled)


class _Records(_types.Type):  # type: ignore[misc]
    """A pointer to records. Numba's own pointers cannot be indexed for one."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"records{record._code}")


_model(_Records)(models.OpaqueModel)


@_typing(operator.getitem)  # type: ignore[untyped-decorator]
def _record_type(_: Any) -> Any:
    return lambda table, index: table.record if isinstance(table, _Records) else None


@_lowering(operator.getitem, _Records, _types.Integer)  # type: ignore[untyped-decorator]
def _record(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    record = context.get_value_type(signature.return_type)
    index = context.cast(builder, args[1], signature.args[1], _types.intp)
    return builder.gep(builder.bitcast(args[0], record), [index], inbounds=True)


@_intrinsic  # type: ignore[untyped-decorator]
def pointers(_: Any, arrays: Any) -> Any:
    """The same named tuple, with a pointer in place of each contiguous array."""
    kinds = [
        (_Records if isinstance(array.dtype, _types.Record) else _types.CPointer)(array.dtype)
        for array in arrays
    ]
    result = _types.NamedTuple(kinds, arrays.instance_class)

    def build(context: Any, builder: Any, _: Any, args: Any) -> Any:
        fields = []
        for index, (array, kind) in enumerate(zip(arrays, kinds, strict=True)):
            struct = context.make_array(array)(
                context, builder, builder.extract_value(args[0], index)
            )
            fields.append(builder.bitcast(struct.data, context.get_value_type(kind)))
        return context.make_tuple(builder, result, fields)

    return result(arrays), build
