"""The Burgers gradient and Hessian columns in JAX with jit, in every form that might be its fastest."""

from protocol import DEVICE, serve_forms  # isort: skip

import jax
import jax.numpy as jnp
from burgers import condition_loss, forward_residual, layers_of, network

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_platforms", DEVICE)
# TF32 is too coarse for second derivatives.
jax.config.update("jax_default_matmul_precision", "highest")

# Points in a block that stays in cache.
BLOCK = 500


def nested_residual(xp, layers, points, viscosity):
    along_x, along_t = (xp.zeros_like(points).at[:, axis].set(1) for axis in (0, 1))

    def with_slope(at, direction=along_x):
        return jax.jvp(lambda p: network(xp, layers, p), (at,), (direction,))

    (u, u_x), (_, u_xx) = jax.jvp(with_slope, (points,), (along_x,))
    return with_slope(points, along_t)[1] + u * u_x - viscosity * u_xx


def gradient(loss, weights, _units):
    return jax.grad(loss)(weights)


def looped_columns(loss, weights, units):
    return jax.lax.map(jax.linearize(jax.grad(loss), weights)[1], units)


def batched_columns(loss, weights, units):
    return jax.vmap(lambda unit: jax.jvp(jax.grad(loss), (weights,), (unit,))[1])(units)


def build(problem):
    dtype, widths, viscosity = problem["precision"], problem["widths"], problem["viscosity"]
    points = [jnp.asarray(problem[name], dtype).reshape(-1, 2) for name in ("interior", "initial", "boundary")]
    weights = jnp.asarray(problem["weights"], dtype)
    units = jax.nn.one_hot(jnp.asarray(problem["indices"]), len(weights), dtype=dtype)

    def form(derivative, residual, blocked):
        def compute(weights, units, interior, initial, boundary):
            def interior_loss(w, block):
                return (residual(jnp, layers_of(w, widths), block, viscosity) ** 2).sum() / len(interior)

            def add_block(total, block):
                return total + derivative(lambda w: interior_loss(w, block), weights, units), None

            total = derivative(lambda w: condition_loss(jnp, layers_of(w, widths), initial, boundary), weights, units)
            if blocked:
                return jax.lax.scan(add_block, total, interior.reshape(-1, BLOCK, 2))[0]
            return add_block(total, interior)[0]

        compiled = jax.jit(compute)
        return lambda: compiled(weights, units, *points).block_until_ready()

    choices = [
        ("forward", "gradient", gradient, forward_residual, False),
        ("forward, in blocks", "gradient", gradient, forward_residual, True),
        ("nested", "gradient", gradient, nested_residual, False),
        ("looped", "columns", looped_columns, forward_residual, False),
        ("looped, in blocks", "columns", looped_columns, forward_residual, True),
        ("batched", "columns", batched_columns, forward_residual, False),
        ("batched, in blocks", "columns", batched_columns, forward_residual, True),
    ]
    useful = [choice for choice in choices if DEVICE == "cpu" or "in blocks" not in choice[0]]
    return [("JAX, jit", name, work, form(*choice)) for name, work, *choice in useful]


serve_forms(f"JAX {jax.__version__}", build)
