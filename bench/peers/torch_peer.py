"""The Burgers gradient and Hessian columns in PyTorch, in every form that might be its fastest."""

import functools

from protocol import DEVICE, THREADS, keep_freed_memory, serve_forms  # isort: skip

import torch
import torch._functorch.config
from burgers import condition_loss, forward_residual, layers_of, network
from torch.fx.experimental.proxy_tensor import make_fx

torch.set_num_threads(THREADS)


def awaited(function):
    def work():
        answer = function()
        torch.cuda.synchronize()
        return answer

    return work


def graphed(function):
    """All its kernels as one CUDA graph, which is recorded at the first call."""

    @functools.cache
    def record():
        stream, graph = torch.cuda.Stream(), torch.cuda.CUDAGraph()
        torch.cuda.synchronize()
        with torch.cuda.stream(stream):
            for _ in range(3):
                function()
        torch.cuda.synchronize()
        with torch.cuda.graph(graph):
            answer = function()
        return graph, answer

    def replay():
        graph, answer = record()
        graph.replay()
        return answer

    return replay


def build(problem):
    dtype, widths, viscosity = getattr(torch, problem["precision"]), problem["widths"], problem["viscosity"]
    weights = torch.tensor(problem["weights"], dtype=dtype, device=DEVICE)
    interior, initial, boundary = (
        torch.tensor(problem[name], dtype=dtype, device=DEVICE).reshape(-1, 2)
        for name in ("interior", "initial", "boundary")
    )
    units = torch.nn.functional.one_hot(torch.tensor(problem["indices"]), len(weights)).to(weights)

    def forward_loss(w):
        layers = layers_of(w, widths)
        residual = forward_residual(torch, layers, interior, viscosity)
        return (residual**2).mean() + condition_loss(torch, layers, initial, boundary)

    def nested_loss(w):
        layers, points = layers_of(w, widths), interior.clone().requires_grad_()
        u = network(torch, layers, points)
        (first,) = torch.autograd.grad(u.sum(), points, create_graph=True)
        (second,) = torch.autograd.grad(first[:, 0].sum(), points, create_graph=True)
        residual = first[:, 1] + u * first[:, 0] - viscosity * second[:, 0]
        return (residual**2).mean() + condition_loss(torch, layers, initial, boundary)

    def gradient(loss):
        w = weights.clone().requires_grad_()
        return torch.autograd.grad(loss(w), w)[0]

    def columns(loss, batched):
        w = weights.clone().requires_grad_()
        (g,) = torch.autograd.grad(loss(w), w, create_graph=True)
        if batched:
            return torch.autograd.grad(g, w, units, is_grads_batched=True)[0]
        return torch.stack([torch.autograd.grad(g, w, unit, retain_graph=True)[0] for unit in units])

    # torch.compile has no double backward, so the gradient is traced into a plain graph first. Compiling that graph
    # gives a forward pass, run once, and a backward pass, run for each column.
    traced = functools.cache(lambda: torch.compile(make_fx(torch.func.grad(forward_loss))(weights), dynamic=False))

    def compiled_gradient():
        with torch.no_grad():
            return traced()(weights)

    def compiled_columns():
        w = weights.clone().requires_grad_()
        g = traced()(w)
        return torch.stack([torch.autograd.grad(g, w, unit, retain_graph=True)[0] for unit in units])

    eager = {"PyTorch, eager with nested autograd": nested_loss, "PyTorch, eager": forward_loss}
    forms = []
    for program, loss in eager.items():
        derivatives = "nested" if loss is nested_loss else "forward"
        forms.append((program, derivatives, "gradient", functools.partial(gradient, loss)))
        forms.append((program, "looped", "columns", functools.partial(columns, loss, False)))
        forms.append((program, "batched", "columns", functools.partial(columns, loss, True)))
    forms += [
        ("PyTorch, compiled", "forward", "gradient", compiled_gradient),
        ("PyTorch, compiled", "looped", "columns", compiled_columns),
    ]
    if DEVICE == "cpu":
        return forms

    def tangents(w):
        return torch.func.vmap(lambda unit: torch.func.jvp(torch.func.grad(forward_loss), (w,), (unit,))[1])(units)

    fused = functools.cache(lambda: torch.compile(make_fx(tangents)(weights), dynamic=False))
    forms += [
        ("PyTorch, CUDA graph", "forward", "gradient", graphed(lambda: torch.func.grad(forward_loss)(weights))),
        ("PyTorch, CUDA graph", "compiled", "gradient", graphed(compiled_gradient)),
        ("PyTorch, CUDA graph", "batched", "columns", graphed(lambda: tangents(weights))),
        ("PyTorch, CUDA graph", "batched, compiled", "columns", graphed(lambda: fused()(weights))),
    ]
    return [(*labels, awaited(function)) for *labels, function in forms]


keep_freed_memory()
# A backward pass that runs many times must not reuse its saved tensors as scratch space.
torch._functorch.config.donated_buffer = False
serve_forms(f"PyTorch {torch.__version__}", build)
