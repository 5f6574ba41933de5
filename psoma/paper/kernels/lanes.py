"""Arithmetic on 16 single-precision numbers at once, to screen 16 customers in one step.

Each function is written in numpy, which is what it means and what runs without compiling, and is
then given to numba as LLVM vector code. LLVM maps that to whatever the processor has, and every
operation is rounded as IEEE 754 says, so the results are the same on all machines.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from psoma.search.jit import Array

LANES = 16


def load(row: Array, at: int) -> Array:
    """The 16 numbers of `row` from `at` on."""
    return row[at : at + LANES]


def spread(value: float) -> Array:
    """One number in every lane."""
    return np.full(LANES, value, np.float32)


def lesser(left: Array, right: Array) -> Array:
    """The smaller number in each lane."""
    return np.minimum(left, right)


def at_most(left: Array, right: Array) -> int:
    """A bit for each lane, set where `left` is no more than `right`."""
    return int((left <= right) @ (1 << np.arange(LANES)))


def only(bits: int, values: Array) -> Array:
    """`values` in the lanes whose bit is set, and infinity in the others."""
    return np.where(bits >> np.arange(LANES) & 1, values, np.float32(np.inf))


def smallest(values: Array) -> float:
    """The least number in any lane."""
    return values.min()


def first_bit(bits: int) -> int:
    """The index of the lowest set bit."""
    return (bits & -bits).bit_length() - 1


class _Lanes(types.Type):
    pass


_lanes = _Lanes("lanes")
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
_ROW = types.float32[::1]
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(function: Callable[..., Any], signature: Any, emit: Callable[..., Any]) -> None:
    """Tell numba that `emit(builder, *arguments)` writes the code of `function`."""
    infer_global(function)(type("Template", (ConcreteTemplate,), {"cases": [signature]}))
    lower_builtin(function, *signature.args)(lambda _, code, __, values: emit(code, *values))


def _load(code: Any, row: Any, at: Any) -> Any:
    data = next(index for index, kind in enumerate(row.type) if kind == ir.FloatType().as_pointer())
    address = code.gep(code.extract_value(row, data), [at])
    return code.load(code.bitcast(address, _VECTOR.as_pointer()), align=4, typ=_VECTOR)


def _spread(code: Any, value: Any) -> Any:
    single = code.insert_element(
        _VECTOR(None), code.fptrunc(value, ir.FloatType()), cgutils.int32_t(0)
    )
    return code.shuffle_vector(single, single, _INDICES(None))


def _lesser(code: Any, left: Any, right: Any) -> Any:
    return code.select(code.fcmp_ordered("<", left, right), left, right)


def _at_most(code: Any, left: Any, right: Any) -> Any:
    bits = code.bitcast(code.fcmp_ordered("<=", left, right), ir.IntType(LANES))
    return code.zext(bits, ir.IntType(64))


def _only(code: Any, bits: Any, values: Any) -> Any:
    chosen = code.bitcast(code.trunc(bits, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
    return code.select(chosen, values, _VECTOR([np.inf] * LANES))


def _smallest(code: Any, values: Any) -> Any:
    for step in (8, 4, 2, 1):
        partners = _INDICES([lane ^ step for lane in range(LANES)])
        values = _lesser(code, values, code.shuffle_vector(values, values, partners))
    return code.fpext(code.extract_element(values, cgutils.int32_t(0)), ir.DoubleType())


_define(load, _lanes(_ROW, types.int64), _load)
_define(spread, _lanes(types.float64), _spread)
_define(lesser, _lanes(_lanes, _lanes), _lesser)
_define(at_most, types.int64(_lanes, _lanes), _at_most)
_define(only, _lanes(types.int64, _lanes), _only)
_define(smallest, types.float64(_lanes), _smallest)
_define(first_bit, types.int64(types.int64), lambda code, bits: code.cttz(bits, cgutils.true_bit))
_define(operator.add, _lanes(_lanes, _lanes), ir.IRBuilder.fadd)
_define(operator.sub, _lanes(_lanes, _lanes), ir.IRBuilder.fsub)
_define(operator.mul, _lanes(_lanes, _lanes), ir.IRBuilder.fmul)
