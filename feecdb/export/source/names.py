"""The name of a namespace, module or class, which is taken from that of its file."""

from __future__ import annotations

import keyword
import re
import sys

from feecdb.errors import InvalidArgument
from feecdb.export.c_source import identifier

#: MATLAB cuts longer names.
_LONGEST = 63
_CPP = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue contract_assert decltype default delete do double dynamic_cast else enum
    explicit export extern false float for friend goto if inline int long mutable namespace new
    noexcept not not_eq nullptr operator or or_eq private protected public register
    reinterpret_cast requires return short signed sizeof static static_assert static_cast struct
    switch template this thread_local throw true try typedef typeid typename typeof union unsigned
    using virtual void volatile wchar_t while xor xor_eq
    main std linux unix errno NULL EOF FEECDB_FUNCTION FEECDB_UNROLL
"""
#: The functions and variables of C++'s standard headers that are mathematics or words.
C_LIBRARY_NAMES = """
    abs acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh div drem erf erfc exp
    exp10 exp2 expm1 fabs fadd fdim fdiv finite floor fma fmax fmin fmod fmul frexp fsub gamma
    hypot j0 j1 jn labs ldexp ldiv lgamma log log10 log1p log2 logb modf nan pow remainder rint
    round significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn
    abort access alarm basename clock clone close crypt daemon daylight dup environ exit ffs fork
    free index kill link nice pause pipe printf profil puts qsort raise rand random read remove
    rename revoke rewind rindex select signal sleep swab sync system time timezone truncate unlink
    write
""".split()  # noqa: SIM905
_RUST = """
    abstract as async await become box break const continue crate do dyn else enum extern false
    final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self
    Self static struct super trait true try type typeof unsafe unsized use virtual where while yield
    main core std
"""
_MATLAB = """
    arguments break case catch classdef continue do else elseif end end_try_catch
    end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction endif
    endmethods endparfor endproperties endspmd endswitch endwhile enumeration events for function
    global if methods otherwise parfor persistent properties return spmd switch try until
    unwind_protect unwind_protect_cleanup while
"""
#: A file of one of these names would hide a function that it calls, or clash with its own.
_MATLAB_FUNCTIONS = """
    cat cell double error false full isempty isequal ismatrix isvector min ones permute repmat
    reshape size sparse sum true zeros
    modes u_table du_table partials_table partials_sums partials_products
    multiply transform sparse_rows
    quadrature_table face_table move_table step_table u_sums du_sums u_products du_products
    tabulate tabulate_d tabulate_derivatives face_count face quadrature orient
    orient_inverse_transpose orientation push_forward to_proxy
    N K R DIM COMPONENTS D_COMPONENTS VERTICES QUADRATURE_DEGREE
"""
_RESERVED = {
    "cpp": set(_CPP.split()),
    "python": {*keyword.kwlist, *sys.stdlib_module_names, "numpy", "jax", "torch"},
    "matlab": {*_MATLAB.split(), *_MATLAB_FUNCTIONS.split()},
    "rust": set(_RUST.split()),
}


def valid_name(text: str, language: str) -> str:
    """Turn any text into a name that a language takes."""
    is_identifier = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", text) and text.lower() != "feecdb"
    name = text if is_identifier else identifier(text)
    return (f"{name}_element" if name in _RESERVED[language] else name)[:_LONGEST]


def name_of_file(stem: str, suffix: str, language: str) -> str:
    """Give the name inside a file. Except in C++ the file is found by it, so they must be equal."""
    name = valid_name(stem, language)
    if name != stem and language != "cpp":
        fault = (
            "is a keyword or a name in use"
            if stem in _RESERVED[language]
            else (f"is no identifier of up to {_LONGEST} ASCII letters, digits and underscores")
        )
        raise InvalidArgument(
            f"the module takes its name from the file, and {stem!r} {fault}: "
            f"choose another, such as {name}{suffix}"
        )
    return name
