"""SIMD arithmetic on 16 single-precision numbers, to test 16 customers in one instruction.

Each function is written in numpy, which is what it means and what runs without compiling, and is
then given to numba as LLVM vector code. LLVM maps that to whatever the processor has, and every
operation is rounded as IEEE 754 says, so the results are the same on all machines.
"""

import math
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

LANES = 16  # They fill one cache line, and one register of the widest processors.
BLOCK = 2 * LANES  # the customers that a loop takes in one round


def padded(rows: int, columns: int, value: float) -> Array:
    """A table to `load` from: each row is whole blocks, and begins a cache line."""
    width = math.ceil(columns / BLOCK) * BLOCK
    memory = np.full(rows * width + LANES, value, np.float32)
    address = memory.ctypes.data // memory.itemsize
    skipped = -address % LANES  # up to the next cache line
    return memory[skipped : skipped + rows * width].reshape(rows, width)


def load(row: Array, at: int) -> Array:
    """The 16 numbers of `row` from `at` on."""
    return row[at : at + LANES]


def broadcast(value: float) -> Array:
    """One number in every lane."""
    return np.full(LANES, value, np.float32)


def minimum(left: Array, right: Array) -> Array:
    """The smaller number in each lane."""
    return np.minimum(left, right)


def at_most(left: Array, right: Array) -> int:
    """A bit for each lane, set where `left` is no more than `right`."""
    return sum(1 << int(lane) for lane in np.flatnonzero(left <= right))


def only(bits: int, values: Array) -> Array:
    """`values` in the lanes whose bit is set, and infinity in the others."""
    chosen = (bits >> np.arange(LANES)) & 1
    return np.where(chosen, values, np.float32(np.inf))


def smallest(values: Array) -> float:
    """The least number in any lane."""
    return values.min()


def first_bit(bits: int) -> int:
    """The index of the lowest set bit."""
    lowest = bits & -bits
    return lowest.bit_length() - 1


# The rest of this file is the same functions in LLVM. In each, `code` is the builder that writes
# the instructions, and the other arguments are LLVM's values.


class _Lanes(types.Type):
    """numba's type for 16 numbers that stay in the processor's registers."""


_lanes = _Lanes("lanes")
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
_ROW = types.float32[::1]
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(function: Callable[..., Any], signature: Any, emit: Callable[..., Any]) -> None:
    """Tell numba that `emit(builder, *arguments)` writes the code of `function`."""

    @infer_global(function)
    class Typing(ConcreteTemplate):
        cases = (signature,)

    @lower_builtin(function, *signature.args)
    def lowering(_context: Any, code: Any, _signature: Any, arguments: Any) -> Any:
        return emit(code, *arguments)


def _load(code: Any, row: Any, at: Any) -> Any:
    # An array is a structure, in which one field points to the numbers.
    data = list(row.type).index(ir.FloatType().as_pointer())
    address = code.gep(code.extract_value(row, data), [at])
    return code.load(code.bitcast(address, _VECTOR.as_pointer()), align=4, typ=_VECTOR)


def _broadcast(code: Any, value: Any) -> Any:
    single = code.fptrunc(value, ir.FloatType())
    in_first_lane = code.insert_element(_VECTOR(None), single, cgutils.int32_t(0))
    all_from_first = _INDICES(None)  # None stands for zeros.
    return code.shuffle_vector(in_first_lane, in_first_lane, all_from_first)


def _minimum(code: Any, left: Any, right: Any) -> Any:
    return code.select(code.fcmp_ordered("<", left, right), left, right)


def _at_most(code: Any, left: Any, right: Any) -> Any:
    bits = code.bitcast(code.fcmp_ordered("<=", left, right), ir.IntType(LANES))
    return code.zext(bits, ir.IntType(64))


def _only(code: Any, bits: Any, values: Any) -> Any:
    chosen = code.bitcast(code.trunc(bits, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
    return code.select(chosen, values, _VECTOR([np.inf] * LANES))


def _smallest(code: Any, values: Any) -> Any:
    for step in (8, 4, 2, 1):  # Each lane meets another, until every lane has the least.
        partners = _INDICES([lane ^ step for lane in range(LANES)])
        values = _minimum(code, values, code.shuffle_vector(values, values, partners))
    return code.fpext(code.extract_element(values, cgutils.int32_t(0)), ir.DoubleType())


def _first_bit(code: Any, bits: Any) -> Any:
    return code.cttz(bits, cgutils.true_bit)  # counts the trailing zeros; `bits` is never 0


_define(load, _lanes(_ROW, types.int64), _load)
_define(broadcast, _lanes(types.float64), _broadcast)
_define(minimum, _lanes(_lanes, _lanes), _minimum)
_define(at_most, types.int64(_lanes, _lanes), _at_most)
_define(only, _lanes(types.int64, _lanes), _only)
_define(smallest, types.float64(_lanes), _smallest)
_define(first_bit, types.int64(types.int64), _first_bit)
_define(operator.add, _lanes(_lanes, _lanes), ir.IRBuilder.fadd)
_define(operator.sub, _lanes(_lanes, _lanes), ir.IRBuilder.fsub)
_define(operator.mul, _lanes(_lanes, _lanes), ir.IRBuilder.fmul)
