"""A Gauss-Newton iteration in PyTorch, in every form that might be its fastest."""

import functools

from protocol import DEVICE, THREADS, keep_freed_memory, serve_forms  # isort: skip

import torch
from gauss_newton import corrected_step, jacobian, residuals, strips

torch.set_num_threads(THREADS)


def build(problem):
    def tensor(name):
        return torch.tensor(problem[name], dtype=torch.float64, device=DEVICE)

    points = [tensor(name).reshape(-1, 2) for name in ("interior", "initial", "boundary")]
    weights, damping = tensor("weights"), problem["damping"]
    size, constants = len(weights), (problem["widths"], problem["viscosity"], *points)
    rows_at = torch.compile(lambda w: jacobian(torch, w, *constants), dynamic=False)
    residuals_at = torch.compile(lambda w: residuals(torch, w, *constants), dynamic=False)

    def by_strips(count, rows):
        product = rows.new_zeros(size, size)
        for begin, end in strips(size, count):
            product[begin:, begin:end] = rows[:, begin:].T @ rows[:, begin:end]
        return product

    def by_numpy(rows):
        """NumPy sees that the two factors are one array, and calls OpenBLAS's product for one triangle."""
        array = rows.numpy()
        return torch.from_numpy(array.T @ array)

    def step(product_of):
        rows = rows_at(weights)
        product = product_of(rows)
        product.diagonal().add_(damping)
        factor = torch.linalg.cholesky(product)

        def solve(b):
            half = torch.linalg.solve_triangular(factor, b[:, None], upper=False)
            return torch.linalg.solve_triangular(factor.T, half, upper=True)[:, 0]

        return corrected_step(weights, residuals_at, rows, solve, damping, problem["corrections"]).cpu().numpy()

    forms = [
        ("PyTorch, compiled", "whole", functools.partial(by_strips, 1)),
        ("PyTorch, compiled", "4 strips", functools.partial(by_strips, 4)),
        ("PyTorch, compiled", "8 strips", functools.partial(by_strips, 8)),
    ]
    if DEVICE == "cpu":
        forms.append(("PyTorch with OpenBLAS", "one triangle", by_numpy))
    return [(program, name, "iteration", functools.partial(step, product_of)) for program, name, product_of in forms]


keep_freed_memory()
serve_forms(f"PyTorch {torch.__version__}", build)
