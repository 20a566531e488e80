"""The settings of DeepXDE's Burgers demo, on its PyTorch back end. Whatever they leave open is DeepXDE's default."""

import os
import sys
import time

from protocol import THREADS, serve

os.environ["DDE_BACKEND"] = "pytorch"
# Standard output carries the answers, and DeepXDE prints as it loads.
replies, sys.stdout = sys.stdout, sys.stderr

import deepxde as dde
import numpy as np
import torch

sys.stdout = replies
torch.set_num_threads(THREADS)


def burgers(viscosity):
    def residual(points, u):
        u_x, u_t = (dde.grad.jacobian(u, points, j=axis) for axis in (0, 1))
        return u_t + u * u_x - viscosity * dde.grad.hessian(u, points, i=0, j=0)

    box = dde.geometry.GeometryXTime(dde.geometry.Interval(-1, 1), dde.geometry.TimeDomain(0, 1))
    conditions = [
        dde.icbc.DirichletBC(box, lambda _: 0, lambda _, is_at_an_end: is_at_an_end),
        dde.icbc.IC(box, lambda points: -np.sin(np.pi * points[:, :1]), lambda _, is_at_the_start: is_at_the_start),
    ]
    return dde.data.TimePDE(box, residual, conditions, num_domain=2540, num_boundary=80, num_initial=160)


def answer(question):
    dde.config.set_random_seed(question["seed"])
    model = dde.Model(burgers(question["viscosity"]), dde.nn.FNN([2, 20, 20, 20, 1], "tanh", "Glorot normal"))
    # The first optimizer makes PyTorch load more of itself, which is start-up.
    model.compile("adam", lr=1e-3)
    began = time.perf_counter()
    model.train(iterations=15_000, verbose=0)
    model.compile("L-BFGS")
    _, state = model.train(verbose=0)
    return {
        "seconds": time.perf_counter() - began,
        "iterations": state.step,
        "values": model.predict(np.array(question["points"], dtype=np.float32)).ravel().tolist(),
        "version": f"DeepXDE {dde.__version__} on PyTorch {torch.__version__}",
    }


serve(answer)
