"""A Gauss-Newton iteration in JAX with jit, in every form that might be its fastest."""

from protocol import DEVICE, serve_forms  # isort: skip

import jax
import jax.numpy as jnp
import numpy as np
from gauss_newton import corrected_step, jacobian, residuals, strips
from jax.scipy.linalg import cho_solve

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_platforms", DEVICE)


def build(problem):
    points = [jnp.asarray(problem[name]).reshape(-1, 2) for name in ("interior", "initial", "boundary")]
    weights, damping = jnp.asarray(problem["weights"]), problem["damping"]
    size, constants = len(weights), (problem["widths"], problem["viscosity"])
    # Compiled apart, since XLA would otherwise compute J again for each of its uses.
    rows_at = jax.jit(lambda w, *points: jacobian(jnp, w, *constants, *points))

    def form(count):
        @jax.jit
        def step(w, rows, *points):
            product = damping * jnp.eye(size)
            for begin, end in strips(size, count):
                product = product.at[begin:, begin:end].add(rows[:, begin:].T @ rows[:, begin:end])
            factor = jax.lax.linalg.cholesky(product, symmetrize_input=False)
            return corrected_step(
                w,
                lambda at: residuals(jnp, at, *constants, *points),
                rows,
                lambda b: cho_solve((factor, True), b),
                damping,
                problem["corrections"],
            )

        return lambda: np.asarray(step(weights, rows_at(weights, *points), *points))

    return [("JAX, jit", f"{count} strips" if count > 1 else "whole", "iteration", form(count)) for count in (1, 4)]


serve_forms(f"JAX {jax.__version__}", build)
