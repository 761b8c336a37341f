"""The work of yardstick.c in JAX, for one grid: python yardstick_jax.py D STEPS DT CORES.

Each line has a name and a number: the least seconds of a run, or the length of a result.
"""

import os
import sys
import time
from collections.abc import Callable

if hasattr(os, "sched_setaffinity"):  # before JAX counts the cores
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[4])])

import jax
import jax.numpy as jnp
import numpy as np

jax.config.update("jax_enable_x64", True)

D, STEPS, DT = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
SPACING, G, F, NU, FRICTION = 1e4, 9.81, 1e-4, 1e-3, 1e-5
State = tuple[jax.Array, ...]
Neighbours = Callable[[jax.Array], State]


def rolled(a: jax.Array) -> State:
    """Returns a in the cells to the east, west, north and south."""
    return jnp.roll(a, -1, 0), jnp.roll(a, 1, 0), jnp.roll(a, -1, 1), jnp.roll(a, 1, 1)


def padded(a: jax.Array) -> State:
    """Returns the same as slices of one padded array, which XLA fuses differently."""
    p = jnp.pad(a, 1, mode="wrap")
    return p[2:, 1:-1], p[:-2, 1:-1], p[1:-1, 2:], p[1:-1, :-2]


def model(
    depth: jax.Array, neighbours: Neighbours, recompute: bool = False, unroll: bool = False
) -> Callable[[State], tuple[State, jax.Array]]:
    """Returns the run from a state to its end, with the heights after each step."""

    def differences(a: jax.Array) -> State:
        e, w, n, s = neighbours(a)
        return (e - w) * (0.5 / SPACING), (n - s) * (0.5 / SPACING), (e + w + n + s - 4 * a) * SPACING**-2

    depth_x, depth_y, _ = differences(depth)

    def tendency(x: State) -> State:
        u, v, h = x
        (ux, uy, lap_u), (vx, vy, lap_v), (hx, hy, _) = map(differences, x)
        return (
            F * v - G * hx - FRICTION * u + NU * lap_u - u * ux - v * uy,
            -F * u - G * hy - FRICTION * v + NU * lap_v - u * vx - v * vy,
            -(h + depth) * (ux + vy) - u * (hx + depth_x) - v * (hy + depth_y),
        )

    # With checkpoint, a trajectory stores only the stages, and not their differences too.
    slope = jax.checkpoint(tendency, prevent_cse=False) if recompute else tendency

    def step(x: State, _: None) -> tuple[State, jax.Array]:
        def stage(carry: tuple[State, State], shares: jax.Array) -> tuple[tuple[State, State], None]:
            k = slope(carry[0])
            following = tuple(a + shares[0] * b for a, b in zip(x, k, strict=True))
            return (following, tuple(a + shares[1] * b for a, b in zip(carry[1], k, strict=True))), None

        # XLA is very slow to compile the derivatives of stages that are unrolled.
        shares = jnp.asarray(DT * np.array([[1 / 2, 1 / 6], [1 / 2, 1 / 3], [1, 1 / 3], [0, 1 / 6]]), depth.dtype)
        x = jax.lax.scan(stage, (x, x), shares, unroll=unroll)[0][1]
        return x, x[2]

    return lambda x: jax.lax.scan(step, x, length=STEPS)


def product(tangent: Callable[[State], jax.Array], direction: State) -> State:
    """Returns the adjoint sweep that the heights of a tangent sweep force."""
    return jax.linear_transpose(tangent, direction)(tangent(direction))[0]


def fastest(work: Callable[..., State], *arguments: object) -> tuple[float, float]:
    """Returns the least time of a compiled run, over about a second, and the length of its result."""
    compiled = jax.jit(work)
    length = float(np.linalg.norm(np.asarray(compiled(*arguments), np.float64).ravel()))
    times: list[float] = []
    while sum(times) < 1 or len(times) < 2:
        start = time.perf_counter()
        jax.block_until_ready(compiled(*arguments))
        times.append(time.perf_counter() - start)
    return min(times), length


def main() -> None:
    angles = 2 * np.pi * np.arange(1, D + 1) / D
    s, t = np.meshgrid(angles, angles, indexing="ij")
    depth = 100 + 100 * (1 + 0.5 * np.sin(s)) * (1 + 0.5 * np.sin(t))
    start = 0.5 + 0.5 * np.sin(s + t), 0.5 - 0.5 * np.cos(s - t), 2 * np.sin(s) * np.cos(t)
    rough = np.sin(np.arange(3.0 * D * D) ** 2).reshape(3, D, D)
    results: dict[str, list[tuple[float, float]]] = {"forecast": [], "hessian": [], "single": []}
    for neighbours in (rolled, padded):
        for unroll in (False, True):
            run = model(jnp.asarray(depth), neighbours, unroll=unroll)
            results["forecast"].append(fastest(lambda x, run=run: run(x)[0], tuple(map(jnp.asarray, start))))
        for name, precision in (("hessian", jnp.float64), ("single", jnp.float32)):
            x, direction = (tuple(jnp.asarray(a, precision) for a in fields) for fields in (start, rough))
            for recompute in (False, True):
                run = model(jnp.asarray(depth, precision), neighbours, recompute)
                results[name].append(fastest(product, jax.linearize(lambda x, run=run: run(x)[1], x)[1], direction))
    for name, forms in results.items():
        seconds, length = min(forms)
        print(f"{name}\t{seconds}\n{name}-length\t{length}")
        assert np.allclose([other for _, other in forms], length, rtol=1e-3), f"the forms of {name} disagree"


if __name__ == "__main__":
    main()
