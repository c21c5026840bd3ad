"""SIMD vectors for numba kernels: sixteen float32 lanes as one value.

LLVM maps the type onto whatever the processor has (one AVX-512 register, two AVX2, four NEON).
Writing lanes out, instead of hoping for auto-vectorization, also fixes the order of every sum,
which keeps results independent of block size. ``+ - * /`` work on vectors and on a vector with a
number. Loads and stores index the array's memory as if it were flat, and check nothing.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from seisml.kernels.compiled import inlined

LANES = 16
WIDE = 64  # one lane for each bit of a 64-bit mask
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# A panel is the vector width at which four values fill half the registers. The width changes speed,
# never a result.
PANEL = 4 * LANES if "+avx512f" in _FEATURES else LANES
PICKS_QUICKLY = "+avx512f" in _FEATURES
_PAIR_INSTRUCTIONS = {
    "+avx512bw": ("llvm.x86.avx512.pmaddw.d.512", 16),
    "+avx2": ("llvm.x86.avx2.pmadd.wd", 8),
}
_ROUNDER = 1.5 * 2**23  # added to a float32, it leaves the nearest whole number in the low bits


class _VectorType(types.Type):
    def __init__(self, lanes: int) -> None:
        super().__init__(f"seisml_float32x{lanes}")
        self.lanes = lanes


_vector, _panel, _wide = _VectorType(LANES), _VectorType(PANEL), _VectorType(WIDE)


def _floats(lanes: int) -> Any:
    return ir.VectorType(ir.FloatType(), lanes)


def _ints(values: Any) -> Any:
    return ir.VectorType(ir.IntType(32), len(values))(list(values))


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _floats(numba_type.lanes))


def padded(count: int, multiple: int = LANES) -> int:
    return -(-count // multiple) * multiple


def aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """Return float32 zeros that start on a cache line, since a load across two costs double."""
    size = int(np.prod(shape))
    memory = np.zeros(size + LANES, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(shape)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any, lanes: int) -> Any:
    if isinstance(numba_type, _VectorType):
        return value
    scalar, blank = context.cast(builder, value, numba_type, types.float32), _floats(lanes)(None)
    first = builder.insert_element(blank, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, _ints([0] * lanes))


def _lanewise(emit: Callable[..., Any], result: Any = None, default: _VectorType = _vector) -> Any:
    """Make an intrinsic from ``emit(builder, *vectors)``. Scalars are broadcast to all lanes."""

    def typed(*given: Any) -> Any:
        kind = next((one for one in given if isinstance(one, _VectorType)), default)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *(_as_vector(context, builder, *p, kind.lanes) for p in pairs))

        return (result or kind)(*given), generate

    by_count: dict[int, Callable[..., Any]] = {
        1: lambda typing, a: typed(a),
        2: lambda typing, a, b: typed(a, b),
        3: lambda typing, a, b, c: typed(a, b, c),
        4: lambda typing, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(by_count[emit.__code__.co_argcount - 1])


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    name = f"llvm.{name}.v{kind.count}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), vectors)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _reduce(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    for half in (8, 4, 2, 1):
        order = _ints([lane ^ half for lane in range(LANES)])
        vector = combine(vector, builder.shuffle_vector(vector, vector, order))
    return builder.extract_element(vector, ir.IntType(32)(0))


def _greater_bits(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(a.type.count))
    return builder.zext(bits, ir.IntType(64))


def _add_to_exponent(builder: Any, value: Any, rounded: Any) -> Any:
    shift = _ints([23] * value.type.count)
    exponent = builder.shl(_whole(builder, rounded), shift)
    return builder.bitcast(builder.add(_whole(builder, value), exponent), value.type)


def _exponent(builder: Any, value: Any) -> Any:
    """Return n such that the positive ``value / 2**n`` lies in [sqrt(1/2), sqrt(2))."""
    lanes = value.type.count
    bits = builder.sub(_whole(builder, value), _ints([0x3F3504F3] * lanes))
    return builder.sitofp(builder.ashr(bits, _ints([23] * lanes)), value.type)


def _fraction_bits(builder: Any, value: Any) -> Any:
    """Return the mantissa, as a float from 1 to 2."""
    lanes = value.type.count
    bits = builder.and_(_whole(builder, value), _ints([0x7FFFFF] * lanes))
    return builder.bitcast(builder.or_(bits, _ints([0x3F800000] * lanes)), value.type)


def _fold_sum(builder: Any, panel: Any) -> Any:
    starts = range(0, panel.type.count, LANES)
    parts = [builder.shuffle_vector(panel, panel, _ints(range(n, n + LANES))) for n in starts]
    return reduce(builder.fadd, parts)


def _whole(builder: Any, vector: Any, bits: int = 32) -> Any:
    return builder.bitcast(vector, ir.VectorType(ir.IntType(bits), vector.type.count * 32 // bits))


def _whole_maximum(builder: Any, a: Any, b: Any) -> Any:
    x, y = _whole(builder, a), _whole(builder, b)
    return builder.bitcast(builder.select(builder.icmp_signed(">", x, y), x, y), a.type)


def _pack_pair(builder: Any, low: Any, high: Any) -> Any:
    lanes, rounder = low.type.count, low.type([_ROUNDER] * low.type.count)
    halves = (_whole(builder, builder.fadd(value, rounder)) for value in (low, high))
    short = [builder.trunc(half, ir.VectorType(ir.IntType(16), lanes)) for half in halves]
    order = _ints([n // 2 + n % 2 * lanes for n in range(2 * lanes)])
    return builder.bitcast(builder.shuffle_vector(*short, order), low.type)


def _dot_pairs(builder: Any, a: Any, b: Any, total: Any) -> Any:
    lanes, x, y = a.type.count, _whole(builder, a, 16), _whole(builder, b, 16)

    def pick(vector: Any, places: range) -> Any:
        return builder.shuffle_vector(vector, vector, _ints(places))

    # LLVM does not reliably find the x86 instruction in the general form.
    for feature, (name, width) in _PAIR_INSTRUCTIONS.items():
        if feature in _FEATURES.split(","):
            spans = [range(2 * n, 2 * (n + width)) for n in range(0, lanes, width)]
            kind = ir.FunctionType(_ints([0] * width).type, [pick(x, spans[0]).type] * 2)
            function = cgutils.get_or_insert_function(builder.module, kind, name)
            parts = [builder.call(function, [pick(x, span), pick(y, span)]) for span in spans]
            while len(parts) > 1:
                both = _ints(range(2 * parts[0].type.count))
                parts = [*parts[2:], builder.shuffle_vector(*parts[:2], both)]
            sums = parts[0]
            break
    else:
        long = _ints([0] * 2 * lanes).type
        products = builder.mul(builder.sext(x, long), builder.sext(y, long))
        sums = builder.add(*(pick(products, range(n, 2 * lanes, 2)) for n in (0, 1)))
    return builder.bitcast(builder.add(_whole(builder, total), sums), a.type)


def _pick(builder: Any, low: Any, high: Any, places: Any) -> Any:
    index = _whole(builder, places)
    if PICKS_QUICKLY:
        kind = ir.FunctionType(low.type, [low.type, index.type, low.type])
        name = "llvm.x86.avx512.vpermi2var.ps.512"
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(function, [low, index, high])
    both = builder.shuffle_vector(low, high, _ints(range(2 * LANES)))
    index = builder.and_(index, _ints([2 * LANES - 1] * LANES))
    for lane in map(ir.IntType(32), range(LANES)):
        value = builder.extract_element(both, builder.extract_element(index, lane))
        low = builder.insert_element(low, value, lane)
    return low


def _delay(count: int) -> Any:
    places = _ints(range(LANES - count, 2 * LANES - count))
    return _lanewise(lambda builder, before, now: builder.shuffle_vector(before, now, places))


splat = _lanewise(lambda builder, a: a)
splat_panel = _lanewise(lambda builder, a: a, default=_panel)
splat_wide = _lanewise(lambda builder, a: a, default=_wide)
fma = _lanewise(lambda builder, a, b, c: _call(builder, "fmuladd", a, b, c))
sqrt = _lanewise(lambda builder, a: _call(builder, "sqrt", a))
absolute = _lanewise(lambda builder, a: _call(builder, "fabs", a))
maximum = _lanewise(_larger)
minimum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
# if_greater(a, b, yes, no) is ``yes`` in the lanes where a > b.
if_greater = _lanewise(
    lambda builder, a, b, c, d: builder.select(builder.fcmp_ordered(">", a, b), c, d)
)
# Bit n of greater_bits(a, b) is set where a > b in lane n.
greater_bits = _lanewise(_greater_bits, types.int64)
lane_sum = _lanewise(lambda builder, a: _reduce(builder, a, builder.fadd), types.float32)
lane_max = _lanewise(
    lambda builder, a: _reduce(builder, a, lambda x, y: _larger(builder, x, y)), types.float32
)
fold_sum = _lanewise(_fold_sum, _vector)  # adds up the 16-lane parts of a wider vector
# delay_n(before, now) shifts ``now`` up by n lanes, and fills in the last n lanes of ``before``.
delay_1, delay_2, delay_4 = _delay(1), _delay(2), _delay(4)
# These store integers in the bits of each lane: one int32, or a pair of int16.
pack_pair = _lanewise(_pack_pair)  # rounds two floats to a pair
dot_pairs = _lanewise(_dot_pairs)  # adds the dot product of two pairs to an int32
whole_maximum = _lanewise(_whole_maximum)
as_float = _lanewise(lambda builder, a: builder.sitofp(_whole(builder, a), a.type))
as_whole = _lanewise(  # toward zero
    lambda builder, a: builder.bitcast(builder.fptosi(a, _whole(builder, a).type), a.type)
)
pick = _lanewise(_pick)  # pick(low, high, places) indexes 32 values by the low 5 bits
_binary_exponent, _mantissa = _lanewise(_exponent), _lanewise(_fraction_bits)
_times_power_of_two = _lanewise(_add_to_exponent)


def _define_operator(python_operator: Any, operation: Any) -> None:
    @overload(python_operator, jit_options={"forceinline": True})
    def on_vectors(a: Any, b: Any) -> Any:
        if isinstance(a, _VectorType) or isinstance(b, _VectorType):

            def apply(a: Any, b: Any) -> Any:
                return operation(a, b)

            return apply
        return None


for _names, _operation in (
    (("add", "iadd"), _lanewise(lambda builder, a, b: builder.fadd(a, b))),
    (("sub", "isub"), _lanewise(lambda builder, a, b: builder.fsub(a, b))),
    (("mul", "imul"), _lanewise(lambda builder, a, b: builder.fmul(a, b))),
    (("truediv",), _lanewise(lambda builder, a, b: builder.fdiv(a, b))),
):
    for _name in _names:
        _define_operator(getattr(operator, _name), _operation)


def _address(context: Any, builder: Any, signature: Any, values: Any, lanes: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), _floats(lanes).as_pointer())


def _is_flat_float32(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


def _loader(kind: _VectorType) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, kind.lanes)
        return builder.load(address, align=4, typ=_floats(kind.lanes))

    def typed(typing: Any, array: Any, index: Any) -> Any:
        return (kind(array, index), generate) if _is_flat_float32(array) else None

    return intrinsic(typed)


load, load_panel, load_wide = _loader(_vector), _loader(_panel), _loader(_wide)


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, value.lanes)
        builder.store(values[2], address, align=4)
        return context.get_dummy_value()

    return (types.void(array, index, value), generate) if _is_flat_float32(array) else None


@intrinsic
def add_where(typing: Any, array: Any, index: Any, bits: Any, number: Any) -> Any:
    """Add ``number`` to each of the 64 int32 values from ``index`` whose bit is set in ``bits``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = _ints([0] * WIDE)
        address = builder.bitcast(
            _address(context, builder, signature, values, WIDE), zeros.type.as_pointer()
        )
        scalar = context.cast(builder, values[3], signature.args[3], types.int32)
        filled = builder.shuffle_vector(
            builder.insert_element(zeros, scalar, scalar.type(0)), zeros, zeros
        )
        chosen = builder.bitcast(values[2], ir.VectorType(ir.IntType(1), WIDE))
        before = builder.load(address, align=4, typ=zeros.type)
        builder.store(builder.select(chosen, builder.add(before, filled), before), address, align=4)
        return context.get_dummy_value()

    return types.void(array, index, types.int64, number), generate


@intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    """Return the index of the lowest set bit. At least one bit must be set."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.uint64(types.int64), generate


@inlined
def window_sum(values: np.ndarray, at: int, count: int) -> Any:
    """Return a vector whose lane n is the sum of the ``count`` values from ``at + n`` on."""
    total = load(values, at)
    for step in range(1, count):
        total += load(values, at + step)
    return total


@inlined
def rounded(x: Any) -> Any:
    """Round to the nearest integer. It is valid for |x| < 2**22."""
    return x + _ROUNDER - _ROUNDER


@inlined
def exp2(x: Any) -> Any:
    """Return 2**x to a relative error of 2e-7, for x up to 126. Below -60, it returns 2**-60."""
    x = maximum(x, -60.0)  # products of two results then never become slow subnormals
    f = x - rounded(x)
    series = fma(fma(fma(f, 1.3276472e-3, 9.6755413e-3), f, 5.5507133e-2), f, 2.4022120e-1)
    return _times_power_of_two(fma(fma(series, f, 6.9314697e-1), f, 1.0000001), x + _ROUNDER)


@inlined
def log2(x: Any) -> Any:
    """Return log2 of a positive, normal x, with an error of about 1e-7 * max(|log2 x|, 1)."""
    exponent = _binary_exponent(x)
    near_one = _times_power_of_two(x, _ROUNDER - exponent)
    s = (near_one - 1.0) / (near_one + 1.0)
    series = fma(fma(fma(s * s, 0.43425594, 0.57658454), s * s, 0.96180076), s * s, 2.88539007)
    return fma(s, series, exponent)


@inlined
def count_log2(x: Any) -> Any:
    """Return log2 of an integer below 2**17, to 2e-6, without division. It is finite at 0."""
    t = _mantissa(x) - 1.0
    series = fma(fma(fma(t, 0.014865402, -0.077314414), t, 0.19133031), t, -0.32397182)
    series = fma(fma(fma(series, t, 0.47291558), t, -0.72048783), t, 0.44266276)
    return fma(series, t, fma(as_float(x), 2.0**-23, -127.0))  # its bits are the exponent plus t
