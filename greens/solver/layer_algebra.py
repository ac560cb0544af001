"""The response of a layer stack at one frequency and many wavenumbers.

The method is derived in docs/greens.md. In short: traction = Z · displacement is carried from
the far end of the stack to the receiver with decaying exponentials only. By reciprocity, the
strain that a force at the receiver leaves at depth is the response to a moment tensor there, so
that one sweep serves all source depths. Every formula stays finite at zero frequency.

z points down, time goes as exp(iωt). U, V and W are the vertical, longitudinal and transverse
displacements. The stack above the receiver is mirrored, and then swept by the same code.

Each loop runs over BLOCK wavenumbers in flat scratch arrays with constant row offsets. That is
what lets LLVM prove that rows do not overlap, and vectorise.
"""

import cmath
import math

import numpy as np

from greens.solver.complex_math import BLOCK, cross_sh, decay_of, get, put, reciprocal, root, times
from greens.support import Complexes, Floats, Integers, Singles, inline, kernel, stage

# Columns of a stack: one row a layer, counted away from the receiver.
THICKNESS, VP, VS, DENSITY, QP, QS, DENSITY_SH, REAL_RIGIDITY = range(8)
# Columns of the source table. NODE counts the layers between receiver and source; SIDE is 1
# below the receiver and -1 above it. The columns between hold the source's own material.
NODE, SIDE, GAIN_PSV, GAIN_SH = 0, 8, 9, 10

# Complex rows of the scratch array.
Z_UU, Z_UV, Z_VV, Z_WW = 0, 1, 2, 3  # impedance, looking away from the receiver
NU_P, NU_S, COUPLING, HALF_UU, HALF_VV, HALF_WW, SPLIT = 4, 5, 6, 7, 8, 9, 10
DECAY_P, DECAY_S, MIXING = 11, 12, 13
WORK_ROWS = 14
# Complex rows of a node: the impedance (rows 0 to 3), and a displacement matrix.
D_UU, D_UV, D_VU, D_VV, D_WW = 4, 5, 6, 7, 8
NODE_ROWS = 9

#: Bessel order of each output row; see the `_emit` functions for what the rows hold.
MOMENT_ORDERS = (0, 0, 0, 1, 1, 1, 1, 2, 2, 3)
FORCE_ORDERS = (0, 0, 1, 1, 2)


@inline
def _invert(uu: complex, uv: complex, vv: complex) -> tuple[complex, complex, complex]:
    """Inverse of a symmetric 2 × 2 matrix."""
    scale = reciprocal(uu * vv - uv * uv)
    return vv * scale, -uv * scale, uu * scale


@stage
def _squared_speeds(layer: Floats, dispersion: complex) -> tuple[complex, complex]:
    vp = layer[VP] * (1 + times(1 / layer[QP], dispersion))
    vs = layer[VS] * (1 + times(1 / layer[QS], dispersion))
    return vp * vp, vs * vs


@stage
def _rigidities(layer: Floats, vs2: complex) -> tuple[complex, complex]:
    """For P-SV and for SH. They differ only in a flattened model."""
    square = complex(layer[VS] ** 2) if layer[REAL_RIGIDITY] else vs2
    return layer[DENSITY] * square, layer[DENSITY_SH] * square


@stage
def _enter_solid(
    work: Floats, k: Floats, omega2: complex, vp2: complex, vs2: complex, layer: Floats
) -> None:
    """Everything about a material that does not depend on the layer's thickness."""
    kp2, ks2 = omega2 * reciprocal(vp2), omega2 * reciprocal(vs2)
    ratio = vs2 * reciprocal(vp2)
    mu, mu_sh = _rigidities(layer, vs2)
    half_compliance, half_compliance_sh = reciprocal(2 * mu), reciprocal(2 * mu_sh)
    for j in range(BLOCK):
        k2 = k[j] * k[j]
        put(work, NU_P, j, root(k2 - kp2))
        put(work, NU_S, j, root(k2 - ks2))
    for j in range(BLOCK):
        k2 = k[j] * k[j]
        nu_p, nu_s = get(work, NU_P, j), get(work, NU_S, j)
        product = nu_p * nu_s
        # ks² / (k² - νp νs), with the cancellation at low frequency done by hand
        coupling = (k2 + product) * reciprocal(times(k2, 1 + ratio) - kp2)
        inverse = reciprocal(coupling * product)
        put(work, COUPLING, j, coupling)
        put(work, HALF_UU, j, half_compliance * inverse * nu_p)
        put(work, HALF_VV, j, half_compliance * inverse * nu_s)
        put(work, HALF_WW, j, half_compliance_sh * inverse * nu_p * coupling)
        put(work, SPLIT, j, (1 - ratio) * reciprocal(nu_p + nu_s))  # (νp - νs) / ks²


@stage
def _start_in_half_space(work: Floats, k: Floats, mu: complex, mu_sh: complex) -> None:
    for j in range(BLOCK):
        coupling = mu * get(work, COUPLING, j)
        put(work, Z_UU, j, -coupling * get(work, NU_S, j))
        put(work, Z_UV, j, times(k[j], mu + mu - coupling))
        put(work, Z_VV, j, -coupling * get(work, NU_P, j))
        put(work, Z_WW, j, -mu_sh * get(work, NU_S, j))


@stage
def _layer_phases(work: Floats, thickness: float, ks2: complex) -> None:
    """exp(-νh) of P and S, and their difference over (k² - νp νs)."""
    inverse_ks2 = reciprocal(ks2)
    for j in range(BLOCK):
        put(work, DECAY_P, j, decay_of(times(thickness, get(work, NU_P, j))))
        put(work, DECAY_S, j, decay_of(times(thickness, get(work, NU_S, j))))
    for j in range(BLOCK):
        decay_s = get(work, DECAY_S, j)
        split = times(thickness, get(work, SPLIT, j))
        gap = split * ks2
        direct = (decay_s - get(work, DECAY_P, j)) * inverse_ks2
        series = decay_s * split * (1 + gap * (times(1 / 6, gap) - 0.5))
        close = gap.real * gap.real + gap.imag * gap.imag < 1e-5
        real = series.real if close else direct.real
        imag = series.imag if close else direct.imag
        put(work, MIXING, j, complex(real, imag) * get(work, COUPLING, j))


@inline
def _cross_solid(
    work: Floats, k: Floats, mu: complex, mu_sh: complex, node: Floats, keep: bool
) -> None:
    """Carry the impedance across a layer; `keep` stores the far side's and the transfer matrix."""
    for j in range(BLOCK):
        nu_p, nu_s = get(work, NU_P, j), get(work, NU_S, j)
        coupling = mu * get(work, COUPLING, j)
        own_uu, own_uv, own_vv = coupling * nu_s, times(k[j], mu + mu - coupling), coupling * nu_p
        z_uu, z_uv, z_vv = get(work, Z_UU, j), get(work, Z_UV, j), get(work, Z_VV, j)
        g_uu, g_uv, g_vv = _invert(own_uu - z_uu, own_uv - z_uv, own_vv - z_vv)

        mixing = times(k[j], get(work, MIXING, j))
        p_uu = get(work, DECAY_P, j) + times(k[j], mixing)
        p_vv = get(work, DECAY_S, j) - times(k[j], mixing)
        p_uv, p_vu = -mixing * nu_p, mixing * nu_s

        half_uu, half_vv = get(work, HALF_UU, j), get(work, HALF_VV, j)
        x_uu, x_vv = g_uu - half_uu, g_vv - half_vv
        y_uu, y_uv = x_uu * p_uu + g_uv * p_uv, x_uu * p_vu + g_uv * p_vv
        y_vu, y_vv = g_uv * p_uu + x_vv * p_uv, g_uv * p_vu + x_vv * p_vv
        a_uu, a_uv, a_vv = _invert(
            half_uu + p_uu * y_uu + p_uv * y_vu,
            p_uu * y_uv + p_uv * y_vv,
            half_vv + p_vu * y_uv + p_vv * y_vv,
        )
        put(work, Z_UU, j, own_uu - a_uu)
        put(work, Z_UV, j, own_uv - a_uv)
        put(work, Z_VV, j, own_vv - a_vv)
        if keep:
            y_uu, y_uv = y_uu + half_uu * p_uu, y_uv + half_uu * p_vu
            y_vu, y_vv = y_vu + half_vv * p_uv, y_vv + half_vv * p_vv
            put(node, Z_UU, j, z_uu)
            put(node, Z_UV, j, z_uv)
            put(node, Z_VV, j, z_vv)
            put(node, D_UU, j, y_uu * a_uu + y_uv * a_uv)
            put(node, D_UV, j, y_uu * a_uv + y_uv * a_vv)
            put(node, D_VU, j, y_vu * a_uu + y_vv * a_uv)
            put(node, D_VV, j, y_vu * a_uv + y_vv * a_vv)
    for j in range(BLOCK):
        own, z_ww = mu_sh * get(work, NU_S, j), get(work, Z_WW, j)
        near, transfer = cross_sh(own, get(work, HALF_WW, j), get(work, DECAY_S, j), z_ww)
        put(work, Z_WW, j, near)
        if keep:
            put(node, Z_WW, j, z_ww)
            put(node, D_WW, j, transfer)


@stage
def _cross_and_keep(work: Floats, k: Floats, mu: complex, mu_sh: complex, node: Floats) -> None:
    _cross_solid(work, k, mu, mu_sh, node, True)


@stage
def _cross(work: Floats, k: Floats, mu: complex, mu_sh: complex) -> None:
    _cross_solid(work, k, mu, mu_sh, work, False)


@stage
def _cross_water(work: Floats, k: Floats, omega2: complex, vp2: complex, layer: Floats) -> None:
    """A fluid carries no shear, so only Z_UU changes. With no thickness it is a half-space."""
    kp2, inertia, thickness = omega2 * reciprocal(vp2), layer[DENSITY] * omega2, layer[THICKNESS]
    for j in range(BLOCK):
        nu = root(k[j] * k[j] - kp2)
        own, z_uu = -inertia * reciprocal(nu), get(work, Z_UU, j)
        echo = decay_of(times(2 * thickness, nu)) * (own + z_uu) * reciprocal(own - z_uu)
        echo = times(1.0 if thickness else 0.0, echo)
        put(work, Z_UU, j, own * (echo - 1) * reciprocal(echo + 1))


@inline
def _evanescence(layer: Floats, k: float, omega: float) -> float:
    """By how many e-folds the slowest wave of a layer decays across it."""
    speed = layer[VS] if layer[VS] > 0 else layer[VP]
    return layer[THICKNESS] * math.sqrt(max(k * k - (omega / speed) ** 2, 0.0))


@stage
def _sweep(
    stack: Floats,
    kept: int,
    k: Floats,
    omega: complex,
    dispersion: complex,
    cutoff: float,
    work: Floats,
    nodes: Floats,
) -> None:
    """Sweep one side, towards the receiver. Node i <= `kept` lies beyond i layers.

    A last layer of zero thickness is a half-space; otherwise the stack ends in a free surface.
    """
    last, decay = len(stack) - 1, 0.0
    in_half_space = last >= 0 and stack[last, THICKNESS] == 0
    for i in range(kept, len(stack)):  # what echoes from beyond `cutoff` is never seen
        decay += 2 * _evanescence(stack[i], k[0], omega.real)
        if decay > cutoff and stack[i, VS] > 0:
            last, in_half_space = i, True
            break
    for j in range(8 * BLOCK):
        work[j] = 0.0
    omega2 = omega * omega
    for i in range(last, -1, -1):
        layer = stack[i]
        vp2, vs2 = _squared_speeds(layer, dispersion)
        if layer[VS] == 0:
            _cross_water(work, k, omega2, vp2, layer)
            continue
        same = i < last
        for column in range(VP, DENSITY_SH + 1):
            same = same and layer[column] == stack[i + 1, column]
        if not same:
            _enter_solid(work, k, omega2, vp2, vs2, layer)
        mu, mu_sh = _rigidities(layer, vs2)
        if i == last and in_half_space:
            _start_in_half_space(work, k, mu, mu_sh)
            continue
        _layer_phases(work, layer[THICKNESS], omega2 * reciprocal(vs2))
        if i < kept:
            _cross_and_keep(work, k, mu, mu_sh, nodes[i + 1])
        else:
            _cross(work, k, mu, mu_sh)
    first = nodes[0]
    for j in range(8 * BLOCK):
        first[j] = work[j]


@stage
def _push_receiver(below: Floats, above: Floats) -> None:
    """Displacement at the receiver for unit forces on it; columns are the forces."""
    for j in range(BLOCK):
        uu, uv, vv = _invert(
            -get(below, Z_UU, j) - get(above, Z_UU, j),
            -get(below, Z_UV, j) + get(above, Z_UV, j),
            -get(below, Z_VV, j) - get(above, Z_VV, j),
        )
        ww = -reciprocal(get(below, Z_WW, j) + get(above, Z_WW, j))
        put(below, D_UU, j, uu)
        put(below, D_UV, j, uv)
        put(below, D_VU, j, uv)
        put(below, D_VV, j, vv)
        put(below, D_WW, j, ww)
        put(above, D_UU, j, -uu)
        put(above, D_UV, j, -uv)
        put(above, D_VU, j, uv)
        put(above, D_VV, j, vv)
        put(above, D_WW, j, ww)


@stage
def _carry_displacement(near: Floats, far: Floats) -> None:
    """Turn the far node's transfer matrix into its displacement."""
    for j in range(BLOCK):
        t_uu, t_uv = get(far, D_UU, j), get(far, D_UV, j)
        t_vu, t_vv = get(far, D_VU, j), get(far, D_VV, j)
        d_uu, d_uv = get(near, D_UU, j), get(near, D_UV, j)
        d_vu, d_vv = get(near, D_VU, j), get(near, D_VV, j)
        put(far, D_UU, j, t_uu * d_uu + t_uv * d_vu)
        put(far, D_UV, j, t_uu * d_uv + t_uv * d_vv)
        put(far, D_VU, j, t_vu * d_uu + t_vv * d_vu)
        put(far, D_VV, j, t_vu * d_uv + t_vv * d_vv)
        put(far, D_WW, j, get(far, D_WW, j) * get(near, D_WW, j))


@stage
def _emit_moment(node: Floats, k: Floats, source: Floats, dispersion: complex, out: Floats) -> None:
    """Strains at the source, as the ten integrands in the order of MOMENT_ORDERS."""
    vp2, vs2 = _squared_speeds(source, dispersion)
    gain, gain_sh, side = source[GAIN_PSV], source[GAIN_SH], source[SIDE]
    mu, mu_sh = _rigidities(source, vs2)
    per_modulus = gain * vs2 * reciprocal(mu * vp2)
    lame_share = 1 - 2 * vs2 * reciprocal(vp2)
    per_mu = side * gain * reciprocal(mu)
    per_mu_sh = side * gain_sh * reciprocal(mu_sh)
    for j in range(BLOCK):
        z_uu, z_uv, z_vv = get(node, Z_UU, j), get(node, Z_UV, j), get(node, Z_VV, j)
        d_uu, d_uv = get(node, D_UU, j), get(node, D_UV, j)
        d_vu, d_vv, d_ww = get(node, D_VU, j), get(node, D_VV, j), get(node, D_WW, j)
        flat_u, flat_v = times(-gain * k[j], d_vu), times(-gain * k[j], d_vv)
        flat_w = times(-gain_sh * k[j], d_ww)
        shear_v = per_mu * (z_uv * d_uv + z_vv * d_vv)
        shear_w = per_mu_sh * get(node, Z_WW, j) * d_ww
        put(out, 0, j, per_modulus * (z_uu * d_uu + z_uv * d_vu) - lame_share * flat_u)
        put(out, 1, j, flat_u)
        put(out, 2, j, shear_v + shear_w)
        put(out, 3, j, per_modulus * (z_uu * d_uv + z_uv * d_vv) - lame_share * flat_v)
        put(out, 4, j, flat_v)
        put(out, 5, j, per_mu * (z_uv * d_uu + z_vv * d_vu))
        put(out, 6, j, flat_v + flat_w)
        put(out, 7, j, flat_u)
        put(out, 8, j, shear_v - shear_w)
        put(out, 9, j, flat_v - flat_w)


@stage
def _emit_force(node: Floats, source: Floats, out: Floats) -> None:
    """Displacements at the source, as the five integrands in the order of FORCE_ORDERS."""
    gain, gain_sh, side = source[GAIN_PSV], source[GAIN_SH], source[SIDE]
    for j in range(BLOCK):
        along, across = times(gain, get(node, D_VV, j)), times(gain_sh, get(node, D_WW, j))
        put(out, 0, j, times(side * gain, get(node, D_UU, j)))
        put(out, 1, j, along + across)
        put(out, 2, j, times(side * gain, get(node, D_UV, j)))
        put(out, 3, j, times(gain, get(node, D_VU, j)))
        put(out, 4, j, along - across)


@kernel
def integrands(
    below: Floats,
    above: Floats,
    sources: Floats,
    omegas: Complexes,
    wavenumbers: Floats,
    taper_starts: Floats,
    taper_rate: float,
    taper_shape: Floats,
    blocks: Integers,
    cutoff: float,
    out: Singles,
) -> None:
    """Fill out[source, row, frequency, real or imaginary, k] with tapered integrands.

    Source s gets its first blocks[s] × BLOCK wavenumbers. Five rows mean forces, ten mean
    moment tensors. The taper follows `taper_shape` as (k - start) × rate goes from 0 to 1.
    """
    rows = out.shape[1]
    work = np.empty(2 * WORK_ROWS * BLOCK)
    emitted, taper = np.empty(2 * rows * BLOCK), np.empty(BLOCK)
    nodes_below = np.empty((len(below) + 1, 2 * NODE_ROWS * BLOCK))
    nodes_above = np.empty((len(above) + 1, 2 * NODE_ROWS * BLOCK))
    for f in range(len(omegas)):
        omega = omegas[f]
        dispersion = cmath.log(omega * (0.5 / math.pi)) * (1 / math.pi) + 0.5j
        for block in range(out.shape[4] // BLOCK):
            first = block * BLOCK
            k = wavenumbers[first : first + BLOCK]
            for j in range(BLOCK):
                x = min(max((k[j] - taper_starts[f]) * taper_rate, 0.0), 1.0) * (
                    len(taper_shape) - 2
                )
                n = np.uint32(x)
                taper[j] = taper_shape[n] + (x - n) * (taper_shape[n + 1] - taper_shape[n])
            kept_below = kept_above = 0
            for s in range(len(sources)):
                if block < blocks[s] and sources[s, SIDE] > 0:
                    kept_below = max(kept_below, int(sources[s, NODE]))
                elif block < blocks[s]:
                    kept_above = max(kept_above, int(sources[s, NODE]))
            _sweep(below, kept_below, k, omega, dispersion, cutoff, work, nodes_below)
            _sweep(above, kept_above, k, omega, dispersion, cutoff, work, nodes_above)
            _push_receiver(nodes_below[0], nodes_above[0])
            for i in range(kept_below):
                _carry_displacement(nodes_below[i], nodes_below[i + 1])
            for i in range(kept_above):
                _carry_displacement(nodes_above[i], nodes_above[i + 1])
            for s in range(len(sources)):
                if block >= blocks[s]:
                    continue
                nodes = nodes_below if sources[s, SIDE] > 0 else nodes_above
                node = nodes[int(sources[s, NODE])]
                if rows == len(FORCE_ORDERS):
                    _emit_force(node, sources[s], emitted)
                else:
                    _emit_moment(node, k, sources[s], dispersion, emitted)
                for row in range(2 * rows):
                    line = emitted[row * BLOCK : (row + 1) * BLOCK]
                    target = out[s, row // 2, f, row % 2, first : first + BLOCK]
                    for j in range(BLOCK):
                        target[j] = line[j] * taper[j]


@kernel
def decay_limits(stack: Floats, node: int, omegas: Floats, cutoff: float) -> Floats:
    """For each frequency, the k at which `node` layers damp every wave by exp(-cutoff)."""
    limits = np.empty(len(omegas))
    for f in range(len(omegas)):
        low, high = 1e-4, 1e8
        for _ in range(14):
            middle, decay = math.sqrt(low * high), 0.0
            for i in range(node):
                decay += _evanescence(stack[i], middle, omegas[f])
            low, high = (low, middle) if decay > cutoff else (middle, high)
        limits[f] = high
    return limits
