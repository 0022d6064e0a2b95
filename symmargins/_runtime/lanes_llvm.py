"""The operations of `lanes` as LLVM vector code, which LLVM fits to the processor at hand."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from symmargins._runtime import lanes
from symmargins._runtime.lanes import GROUP, WIDTH

_WORD = ir.IntType(64)
_INDEX = ir.IntType(32)
_REALS = ir.VectorType(ir.DoubleType(), WIDTH)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(name=f"Lanes{count}")


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(_WORD, vector.count))


register_model(_Vector)(_Model)


class _Reals(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Reals")


@register_model(_Reals)
class _RealsModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Reals) -> None:
        super().__init__(manager, vector, _REALS)


Emitter = Callable[[Any, Any, Any, Any], Any]


def _define(function: Any, result: Any, *arguments: Any) -> Callable[[Emitter], Emitter]:
    """Compile `function` with the decorated emitter. A `result` of None means "as the first"."""

    def typed(*given: Any) -> Any:
        if all(map(isinstance, given, arguments)):
            return given[0] if result is None else result
        return None

    typers = {  # Numba inspects a typer's parameters, so each length needs its own
        1: lambda a: typed(a),
        2: lambda a, b: typed(a, b),
        3: lambda a, b, c: typed(a, b, c),
        4: lambda a, b, c, d: typed(a, b, c, d),
    }
    type_callable(function)(lambda context: typers[len(arguments)])
    return lower_builtin(function, *arguments)  # type: ignore[no-any-return]


def _splat(like: Any, value: int) -> Any:
    return ir.Constant(like.type, [value] * like.type.count)


def _lanes_of(builder: Any, x: Any, y: Any, which: range) -> Any:
    return builder.shuffle_vector(x, y, ir.Constant(ir.VectorType(_INDEX, len(which)), [*which]))


def _split(builder: Any, x: Any, size: int) -> list[Any]:
    return [_lanes_of(builder, x, x, range(i, i + size)) for i in range(0, x.type.count, size)]


def _join(builder: Any, pieces: list[Any]) -> Any:
    while len(pieces) > 1:
        both = range(2 * pieces[0].type.count)
        pairs = zip(pieces[::2], pieces[1::2], strict=True)
        pieces = [_lanes_of(builder, x, y, both) for x, y in pairs]
    return pieces[0]


def _pointers(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The rows that arguments (rows, i) or (rows, i, step) name."""
    array = signature.args[0]
    row = ir.VectorType(ir.IntType(array.dtype.bitwidth), WIDTH)
    data = builder.bitcast(
        context.make_array(array)(context, builder, args[0]).data, row.as_pointer()
    )
    first, *step = (
        context.cast(builder, value, kind, types.int64)
        for value, kind in zip(args, signature.args, strict=True)
        if isinstance(kind, types.Integer)
    )
    pointers = [builder.gep(data, [first])]
    while step and len(pointers) < GROUP:
        pointers.append(builder.gep(pointers[-1], step))
    return pointers


@_define(lanes.load, _Vector(WIDTH), types.Array, types.Integer)
@_define(lanes.load_wide, _Vector(WIDTH * GROUP), types.Array, types.Integer, types.Integer)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    rows = [builder.load(row, align=4) for row in _pointers(context, builder, signature, args)]
    return _join(builder, [builder.zext(row, ir.VectorType(_WORD, WIDTH)) for row in rows])


@_define(lanes.store, types.none, types.Array, types.Integer, _Vector)
@_define(lanes.store_wide, types.none, types.Array, types.Integer, types.Integer, _Vector)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointers = _pointers(context, builder, signature, args)
    for row, pointer in zip(_split(builder, args[-1], WIDTH), pointers, strict=True):
        builder.store(builder.trunc(row, pointer.type.pointee), pointer, align=4)
    return context.get_dummy_value()


@_define(lanes.widen, _Vector(WIDTH * GROUP), _Vector)
def _widen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    order = ir.Constant(ir.VectorType(_INDEX, WIDTH * GROUP), [*range(WIDTH)] * GROUP)
    return builder.shuffle_vector(args[0], args[0], order)


@_define(lanes.zero_like, None, _Vector)
def _zero_like(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _splat(args[0], 0)


@_define(lanes.low, None, _Vector)
def _low(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.and_(args[0], _splat(args[0], 0xFFFFFFFF))


@_define(lanes.high, None, _Vector)
def _high(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.lshr(args[0], _splat(args[0], 32))


def _instruction(name: str) -> Emitter:
    return lambda context, builder, signature, args: getattr(builder, name)(*args)


for _operators, _kind, _name in (
    ((operator.add, operator.iadd), _Vector, "add"),
    ((operator.sub,), _Vector, "sub"),
    ((operator.xor,), _Vector, "xor"),
    ((operator.and_,), _Vector, "and_"),
    ((operator.or_,), _Vector, "or_"),
    ((operator.lshift,), _Vector, "shl"),
    ((operator.rshift,), _Vector, "lshr"),
    ((operator.add, operator.iadd), _Reals, "fadd"),
    ((operator.sub,), _Reals, "fsub"),
    ((operator.mul,), _Reals, "fmul"),
):
    for _operator in _operators:
        _define(_operator, None, _kind, _kind)(_instruction(_name))


def _neighbours(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The eight elements that arguments (flat, i) name."""
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, args[0]).data
    first = builder.gep(data, [context.cast(builder, args[1], index, types.int64)])
    vector = ir.VectorType(context.get_data_type(array.dtype), WIDTH)
    return builder.bitcast(first, vector.as_pointer())


@_define(lanes.load_reals, _Reals(), types.Array, types.Integer)
def _load_reals(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    loaded = builder.load(_neighbours(context, builder, signature, args), align=4)
    return loaded if loaded.type == _REALS else builder.uitofp(loaded, _REALS)


@_define(lanes.store_reals, types.none, types.Array, types.Integer, _Reals)
def _store_reals(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], _neighbours(context, builder, signature, args), align=8)
    return context.get_dummy_value()


@_define(lanes.spread, _Reals(), types.Float)
@_define(lanes.spread, _Vector(WIDTH), types.Integer)
def _spread(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
    first = builder.insert_element(empty, args[0], _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


@_define(lanes.total, types.float64, _Reals)
@_define(lanes.total, types.uint64, _Vector)
def _total(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    [x], add = args, builder.fadd if signature.return_type == types.float64 else builder.add
    while x.type.count > 1:
        x = add(*_split(builder, x, x.type.count // 2))
    return builder.extract_element(x, _INDEX(0))


@_define(lanes.times, None, _Vector, _Vector)
def _times(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    features = context.codegen().magic_tuple()[2].split(",")
    step = 8 if "+avx512f" in features else 4 if "+avx2" in features else 0
    if not step:
        return builder.mul(*(builder.and_(x, _splat(x, 0xFFFFFFFF)) for x in args))

    # Given masks and a multiplication, LLVM hoists or drops the masks and then falls back on the
    # much slower full 64-bit product. So on x86 the instruction is named outright.
    binding.initialize_native_asmparser()
    register = ir.VectorType(_WORD, step)
    shape = ir.FunctionType(register, [register, register])
    constraints = "=v,v,v" if step == 8 else "=x,x,x"
    pieces = [
        builder.asm(shape, "vpmuludq $2, $1, $0", constraints, pair, side_effect=False)
        for pair in zip(*(_split(builder, x, step) for x in args), strict=True)
    ]
    for piece in pieces:
        piece.attributes.add("nounwind")
    return _join(builder, pieces)


@_define(lanes.bit_length, types.int64, types.Integer)
def _bit_length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    word = context.cast(builder, args[0], signature.args[0], types.int64)
    return builder.sub(_WORD(64), builder.ctlz(word, cgutils.false_bit))


@_define(lanes.item, types.int64, types.Array, types.Integer)
@_define(lanes.triple, types.UniTuple(types.int64, 3), types.Array, types.Integer)
def _words(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array, index = signature.args
    shape = context.get_value_type(signature.return_type)
    data = context.make_array(array)(context, builder, args[0]).data
    place = context.cast(builder, args[1], index, types.int64)
    return builder.load(builder.gep(builder.bitcast(data, shape.as_pointer()), [place]), align=8)
