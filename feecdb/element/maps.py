"""Maps between the reference cell and its image, and between forms and vectors.

With the Jacobian J and its left inverse J⁺, a k-form's components map by the k × k minors:

    u_τ = Σ_σ û_σ det(J⁺[σ, τ]),    û_σ = Σ_τ u_τ det(J[τ, σ]).

On vector proxies these are the covariant and the contravariant Piola map.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np

from feecdb.arrays import Array, doubles, numbers
from feecdb.calculus.indices import compound
from feecdb.element.kernel import MOST_DIMENSIONS, native_module
from feecdb.errors import InvalidArgument
from feecdb.naming.products import MAX_N


def as_jacobians(jacobians: Any, n: int) -> Array:
    """Check Jacobians of shape (..., m, n), where m ≥ n."""
    array = numbers("jacobians", jacobians, "iuf").astype(float, copy=False)
    if array.ndim < 2 or array.shape[-1] != n or array.shape[-2] < n:
        raise InvalidArgument(
            f"jacobians must have shape (..., m, {n}) with m ≥ {n}, found {array.shape}"
        )
    _refuse(~np.isfinite(array).all(axis=(-2, -1)), "is not finite")
    return array


def _refuse(is_bad: Array, fault: str) -> None:
    if is_bad.any():
        place = ", ".join(map(str, np.argwhere(is_bad)[0]))
        raise InvalidArgument(f"the Jacobian{f' at index {place}' if place else ''} {fault}")


def _native_for(jacobians: Array) -> Any:
    """Give the extension if it can take these Jacobians, and else None."""
    m, n = jacobians.shape[-2:]
    return native_module() if 1 <= n <= MAX_N and m <= MOST_DIMENSIONS else None


def _as_list(jacobians: Array) -> Array:
    return doubles(jacobians).reshape(-1, *jacobians.shape[-2:])


def volumes(jacobians: Array) -> Array:
    """Return √det(JᵀJ), by the Cauchy–Binet formula."""
    if native := _native_for(jacobians):
        out = np.empty(jacobians.shape[:-2])
        native.volumes(_as_list(jacobians), out)
        return out
    minors = compound(jacobians, jacobians.shape[-1])[..., 0]
    return np.linalg.norm(minors, axis=-1)  # type: ignore[no-any-return]


def push_forward_matrices(jacobians: Array, k: int) -> Array:
    """Return Λ^k(J⁺), with J⁺ the left inverse, which acts on rows of components."""
    m, n = jacobians.shape[-2:]
    if 0 < k <= n and (native := _native_for(jacobians)):
        listed, width = _as_list(jacobians), math.comb(n, k)
        out = np.empty((*jacobians.shape[:-2], width, math.comb(m, k)))
        # The lines below say which Jacobian is singular, by its place in the user's array.
        with suppress(InvalidArgument):
            native.push_forward(listed, k, np.tile(np.eye(width), (len(listed), 1, 1)), out)
            return out
    edges = np.linalg.norm(jacobians, axis=-2).prod(axis=-1)
    _refuse(volumes(jacobians) <= 1e-15 * edges, "is singular: its cell has no volume")
    if k == 0:
        return np.ones((*jacobians.shape[:-2], 1, 1))
    if m == n:
        return compound(np.linalg.inv(jacobians), k)
    q, r = np.linalg.qr(jacobians)
    return compound(np.linalg.solve(r, q.swapaxes(-1, -2)), k)


def transform(values: Any, matrices: Array) -> Array:
    """Multiply components by matrices whose leading axes broadcast against the values'."""
    array = numbers("values", values)
    if array.ndim == 0 or array.shape[-1] != matrices.shape[-2]:
        raise InvalidArgument(
            f"values must have shape (..., {matrices.shape[-2]}), found {array.shape}"
        )
    # With no DOF axis, each row is a point of its own.
    rows = array[..., None, :] if array.ndim <= 2 else array
    try:
        np.broadcast_shapes(rows.shape[:-2], matrices.shape[:-2])
    except ValueError:
        raise InvalidArgument(
            f"the Jacobians' leading axes {matrices.shape[:-2]} must broadcast against "
            f"the values' leading axes {rows.shape[:-2]}"
        ) from None
    result: Array = rows @ matrices.astype(array.real.dtype, copy=False)
    return result[..., 0, :] if array.ndim <= 2 else result


def allowed_proxies(n: int, k: int) -> list[str]:
    """List the vector proxies of k-forms, the default first."""
    return [name for name, degree in (("curl", 1), ("div", n - 1)) if k == degree and n > 1]


def check_proxy(proxy: object, n: int, k: int) -> str:
    """Check the name of a vector proxy."""
    # On the interval both exist too, but neither is a default.
    allowed = ["curl" if k == 1 else "div"] if n == 1 else allowed_proxies(n, k)
    if k == n:
        allowed.append("scalar")
    if not isinstance(proxy, str) or proxy not in allowed:
        has = " or ".join(map(repr, allowed)) or "no vector proxy"
        raise InvalidArgument(
            f"a {k}-form in {n} dimensions has {has}, found {proxy!r}: "
            "'curl' is for k = 1, 'div' for k = n − 1, and 'scalar' for k = n"
        )
    return proxy


def proxy_matrix(proxy: str | None, n: int, k: int) -> Array:
    """Return the signed permutation that takes a row of components to its vector proxy."""
    if proxy == "div":
        # v_i = (−1)^i u_(σ without i), and that σ is the i-th from the end.
        return np.eye(n)[::-1] * (-1.0) ** np.arange(n)
    return np.eye(math.comb(n, k))
