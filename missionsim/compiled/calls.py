"""Calling a `routine` from compiled code. Importing this module imports Numba."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def call(typing: Any, address: Any, records: Any) -> Any:
    """Call the routine at `address` on a tuple of records, or of their addresses."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        items = [builder.extract_value(arguments[1], i) for i in range(len(records))]
        items = [
            (builder.inttoptr if isinstance(kind, types.Integer) else builder.bitcast)(
                item, pointer
            )
            for kind, item in zip(records, items, strict=True)
        ]
        function = ir.FunctionType(ir.VoidType(), [pointer] * len(items)).as_pointer()
        builder.call(builder.inttoptr(arguments[0], function), items)

    return types.void(address, records), emit
