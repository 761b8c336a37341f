"""The workloads for Numba, written as its users would write them.

`python numba_twins.py NAME N` prints the result of N rounds, and the least
nanoseconds of five runs, with the time to compile left out.
"""

import math
import sys
import time
from collections.abc import Callable

import numpy as np
from numba import njit

Triple = tuple[float, float, float]


@njit
def oscillator(n: int) -> float:
    x, v = 1.0, 0.0
    for _ in range(n * 4000):
        v -= 0.001 * x
        x += 0.001 * v
    return x


@njit
def tendency(dxdt: np.ndarray, x: np.ndarray, forcing: float) -> None:
    n = len(x)
    for i in range(n):
        dxdt[i] = (x[(i + 1) % n] - x[(i + n - 2) % n]) * x[(i + n - 1) % n] - x[i] + forcing


@njit
def ring(n: int) -> float:
    x, slope = np.zeros(40), np.zeros(40)
    x[0] = 1
    for _ in range(n * 50):
        tendency(slope, x, 0.5)
        for i in range(len(x)):
            x[i] += 0.001 * slope[i]
    return x[0]


@njit
def cell_at(nx: int, ny: int, i: int, j: int) -> int:
    return (i + nx) % nx * ny + (j + ny) % ny


@njit
def drag(u: float) -> float:
    return 0.002 * u * abs(u)


@njit
def tank_step(nx: int, ny: int, u: np.ndarray, h: np.ndarray, force: Callable[[float], float]) -> None:
    for i in range(nx):
        for j in range(ny):
            k = cell_at(nx, ny, i, j)
            u[k] -= 0.1 * (h[cell_at(nx, ny, i + 1, j)] - h[k]) + force(u[k])
    for i in range(nx):
        for j in range(ny):
            h[cell_at(nx, ny, i, j)] -= 0.1 * (u[cell_at(nx, ny, i, j)] - u[cell_at(nx, ny, i - 1, j)])


@njit
def tank(n: int) -> float:
    u, h = np.zeros(400), np.sin(np.arange(400) / 50)
    for _ in range(n * 2):
        tank_step(20, 20, u, h, drag)
    return h[77]


@njit
def bodies(n: int) -> float:
    at, speed, mass = np.zeros((12, 3)), np.zeros((12, 3)), np.zeros(12)
    for k in range(12):
        at[k, 0], at[k, 1], at[k, 2] = k, k * k / 9, 1 / (k + 1)
        speed[k, 1], mass[k] = 0.1 * k, 1 + k / 10
    for _ in range(n * 10):
        for i in range(len(mass)):
            x = y = z = 0.0
            for j in range(len(mass)):
                dx, dy, dz = at[j, 0] - at[i, 0], at[j, 1] - at[i, 1], at[j, 2] - at[i, 2]
                r2 = dx * dx + dy * dy + dz * dz + 0.01
                pull = mass[j] / (r2 * math.sqrt(r2))
                x, y, z = x + pull * dx, y + pull * dy, z + pull * dz
            speed[i, 0] += 0.001 * x
            speed[i, 1] += 0.001 * y
            speed[i, 2] += 0.001 * z
        for i in range(len(mass)):
            for axis in range(3):
                at[i, axis] += 0.001 * speed[i, axis]
    return at[0, 0]


@njit
def slope(s: Triple) -> Triple:
    return 10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1], s[0] * s[1] - 8 / 3 * s[2]


@njit
def along(s: Triple, h: float, k: Triple) -> Triple:
    return s[0] + h * k[0], s[1] + h * k[1], s[2] + h * k[2]


@njit
def lorenz(n: int) -> float:
    s, h = (1.0, 1.0, 1.0), 0.0001
    for _ in range(n * 200):
        k1 = slope(s)
        k2 = slope(along(s, h / 2, k1))
        k3 = slope(along(s, h / 2, k2))
        k4 = slope(along(s, h, k3))
        s = along(along(along(along(s, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4)
    return s[0]


@njit
def escape(c: complex) -> int:
    z = c
    for i in range(50):
        if z.real * z.real + z.imag * z.imag > 4:
            return i
        z = z * z + c
    return 50


@njit
def mandelbrot(n: int) -> float:
    total = 0
    for k in range(n):
        for i in range(400):
            total += escape(complex(i / 160 - 2, k % 100 / 100))
    return float(total)


@njit
def multiply(c: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    for i in range(len(a)):
        for j in range(b.shape[1]):
            total = np.float32(0)
            for k in range(len(b)):
                total += a[i, k] * b[k, j]
            c[i, j] = total


@njit
def matrix(n: int) -> float:
    a = np.empty((24, 24), np.float32)
    for i in range(24):
        for j in range(24):
            a[i, j] = (1 + (i + 2 * j) % 3) / 48
    b, c = a.copy(), a.copy()
    for _ in range(n):
        multiply(c, a, b)
        b, c = c, b
    return float(b[3, 4])


@njit
def curve(kind: int, x: float) -> float:
    return math.sin(3 * x) * math.exp(-0.5 * x) if kind == 0 else math.log(x + 1)


@njit
def quadrature(n: int) -> float:
    total = 0.0
    for _ in range(n):
        for i in range(500):
            for kind in range(2):
                total += curve(kind, i / 100) / 100
    return total


@njit
def fibonacci(n: int) -> int:
    if n < 2:
        return n
    return fibonacci(n - 1) + fibonacci(n - 2)


@njit
def recursion(n: int) -> float:
    total = 0
    for i in range(n):
        total += fibonacci(17 + i % 2)
    return float(total)


@njit
def ones(x: np.uint64) -> int:
    count = 0
    while x:
        x &= x - np.uint64(1)
        count += 1
    return count


@njit
def sieve(n: int) -> float:
    composite = np.zeros(4000, np.bool_)
    state, total = np.uint64(1), 0
    for _ in range(n):
        composite[:] = False
        for i in range(2, len(composite)):
            if composite[i]:
                continue
            for j in range(2 * i, len(composite), i):
                composite[j] = True
            state ^= state << np.uint64(13)
            state ^= state >> np.uint64(7)
            state ^= state << np.uint64(17)
            total += ones(state) + np.int64(state % np.uint64(1000)) + i // 7
    return float(total)


def main(name: str, rounds: int) -> None:
    work = globals()[name]
    result, times = work(rounds), []
    for _ in range(5):
        start = time.perf_counter_ns()
        work(rounds)
        times.append(time.perf_counter_ns() - start)
    print(repr(float(result)), min(times))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
