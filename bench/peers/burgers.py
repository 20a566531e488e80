"""The Burgers loss for any array library `xp` (torch or jax.numpy), on the flat weights that nrsav uses."""

import math
from itertools import pairwise


def layers_of(weights, widths):
    layers, at = [], 0
    for inputs, outputs in pairwise(widths):
        matrix = weights[at : at + outputs * inputs].reshape(outputs, inputs)
        layers.append((matrix, weights[at + outputs * inputs : at + outputs * (inputs + 1)]))
        at += outputs * (inputs + 1)
    return layers


def network(xp, layers, points):
    a = points
    for matrix, bias in layers[:-1]:
        a = xp.tanh(a @ matrix.T + bias)
    return (a @ layers[-1][0].T + layers[-1][1])[..., 0]


def forward_residual(xp, layers, points, viscosity):
    """Carries u, u_x and u_t − ν·u_xx forward together, as the native engine does."""
    matrix, bias = layers[0]
    z, z_x, z_l = points @ matrix.T + bias, matrix[:, 0], matrix[:, 1]
    for matrix, bias in layers[1:]:
        a = xp.tanh(z)
        slope = 1 - a * a
        a_x = slope * z_x
        a_l = slope * z_l + (2 * viscosity) * a * a_x * z_x
        z, z_x, z_l = a @ matrix.T + bias, a_x @ matrix.T, a_l @ matrix.T
    return (z_l + z * z_x)[..., 0]


def condition_loss(xp, layers, initial, boundary):
    u = network(xp, layers, xp.concatenate([initial, boundary]))
    return ((u[: len(initial)] + xp.sin(math.pi * initial[:, 0])) ** 2).mean() + (u[len(initial) :] ** 2).mean()
