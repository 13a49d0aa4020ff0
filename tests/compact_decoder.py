"""A decoder of compact files, written from docs/file-format.md. It uses nothing of nrcompress."""

import json
import lzma

import h5py
import numpy as np
from scipy.interpolate import BarycentricInterpolator, make_interp_spline
from scipy.linalg import expm
from scipy.spatial.transform import Rotation


def integers(stream, count):
    values, rows, start, shift = np.zeros(count, np.int64), np.arange(count), 0, 0
    while len(rows):
        plane = np.frombuffer(stream, np.uint8, len(rows), start).astype(np.int64)
        values[rows] += plane % 128 << shift
        rows, start, shift = rows[plane >= 128], start + len(rows), shift + 7
    return np.where(values % 2, -(values + 1) // 2, values // 2)


def table(codes, quantum):
    n, codes = len(codes), iter(codes)
    y = {0: next(codes), n - 1: next(codes)}
    for stride in 2 ** np.arange(30)[::-1]:
        known = sorted(y)
        for k, row in enumerate(range(stride, n - 1, 2 * stride)):
            nodes = known[max(min(k - 3, len(known) - 8), 0) :][:8]
            y[row] = BarycentricInterpolator(nodes, [y[node] for node in nodes])(row) + next(codes)
    return quantum * np.array([y[row] for row in range(n)])


def times(log_steps, start, end):
    total = np.append(0, np.cumsum(np.exp(log_steps[1:, 0]) + np.exp(log_steps[:-1, 0])))
    return start + (end - start) * total / total[-1]


def rotated(rows, vectors):
    """exp(-i v . L) on the modes m = -l to l, for each time's rotation vector v."""
    l = rows.shape[1] // 2
    m = np.arange(-l, l + 1)
    up = np.diag(np.sqrt(l * (l + 1) - m[:-1] * (m[:-1] + 1)), -1)
    generators = np.einsum("tx,xab->tab", vectors, [(up + up.T) / 2, (up - up.T) / 2j, np.diag(m)])
    return np.einsum("tab,tb->ta", expm(-1j * generators), rows)


def decoded(path):
    """The modes by (l, m), and the orbit's series by name, as splines of the time."""
    with h5py.File(path) as file:
        data = {name: lzma.decompress(dataset[()].tobytes()) for name, dataset in file["compact"].items()}
    index, tables = json.loads(data["index"]), {}
    codes = integers(data["codes"], sum(n * columns for n, columns, _ in index["tables"].values()))
    for name, (n, columns, quantum) in index["tables"].items():
        tables[name], codes = table(codes[: n * columns].reshape(columns, n).T, quantum), codes[n * columns :]
    t = {name: times(tables[f"{name}/steps"], *span) for name, span in index["spans"].items()}
    frame = (
        Rotation.from_quat(np.roll(index["base"], -1))
        * Rotation.from_rotvec(np.pad(tables["tilt"], ((0, 0), (0, 1))))
        * Rotation.from_rotvec(tables["phase"] * [0, 0, 1])
    )
    modes = {}
    for l in {l for l, _ in index["modes"]}:
        parts = tables[f"l{l}"][:, ::2] + 1j * tables[f"l{l}"][:, 1::2]
        even, odd = parts[:, 1 : l + 1] / 2**0.5, parts[:, l + 1 :] / 2**0.5
        rows = rotated(
            np.hstack([(-1) ** l * (even - odd)[:, ::-1].conj(), parts[:, :1], even + odd]), frame.as_rotvec()
        )
        modes |= {(l, m): make_interp_spline(t["modes"], rows[:, l + m], 5) for m in range(-l, l + 1)}
    orbit = {name: make_interp_spline(t[name], tables[name], 5) for name in t if name != "modes"}
    knots = np.frombuffer(data["Omega"], np.uint8).reshape(8, -1).T.copy().view("<f8").reshape(2, -1)
    return modes, orbit | {"Omega": make_interp_spline(*knots, 3, bc_type="natural")}
