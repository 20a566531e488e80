"""The reference codes of SOAP, Muon and NysNewton-CG, on f = Σ log cosh(Ax − b) + ‖x‖²/20, in float64."""

import contextlib
import math
from importlib.metadata import version
from unittest import mock

import torch
from deepxde.optimizers.pytorch.nncg import NNCG
from protocol import serve
from pytorch_optimizer import SOAP

torch.set_default_dtype(torch.float64)


def soap(blocks, settings):
    betas = (settings["beta1"], settings["beta2"])
    options = {"betas": betas, "eps": settings["epsilon"], "precondition_frequency": settings["basisEvery"]}
    return [SOAP(blocks, lr=settings["stepSize"], weight_decay=0, **options)]


def muon(blocks, settings):
    common = {"lr": settings["stepSize"], "weight_decay": 0}
    matrices = [block for block in blocks if block.ndim == 2]
    others = [block for block in blocks if block.ndim != 2]
    return [
        torch.optim.Muon(matrices, momentum=settings["momentum"], adjust_lr_fn="match_rms_adamw", **common),
        torch.optim.Adam(others, betas=(settings["momentum"], settings["beta2"]), eps=settings["epsilon"], **common),
    ]


def nys_newton_cg(blocks, settings):
    options = {"rank": settings["rank"], "mu": settings["damping"], "update_freq": settings["sketchEvery"]}
    solve = {"cg_max_iters": settings["solveIterations"], "line_search_fn": "armijo"}
    return [NNCG(blocks, settings["stepSize"], **options, **solve)]


def iterates(question):
    a, b = torch.tensor(question["matrix"]), torch.tensor(question["target"])
    shapes = question["shapes"]
    pieces = torch.tensor(question["start"]).split([math.prod(shape) for shape in shapes])
    blocks = [piece.reshape(shape).clone().requires_grad_() for piece, shape in zip(pieces, shapes, strict=True)]
    name = question["name"]
    optimizers = {"soap": soap, "muon": muon, "nys-newton-cg": nys_newton_cg}[name](blocks, question["settings"])

    def point():
        return torch.cat([block.reshape(-1) for block in blocks])

    def loss():
        x = point()
        return (a @ x - b).cosh().log().sum() + x.square().sum() / 20

    def step():
        if name == "nys-newton-cg":
            optimizers[0].step(loss)
        else:
            for block, gradient in zip(blocks, torch.autograd.grad(loss(), blocks), strict=True):
                block.grad = gradient
            for optimizer in optimizers:
                optimizer.step()
        return point().tolist()

    # SOAP's first step only makes its factors.
    if name == "soap":
        step()
    return [step() for _ in range(question["iterations"])]


def answer(question):
    probes = iter(question["probes"])
    with contextlib.ExitStack() as patches:
        # The probes are ours. Muon's bfloat16 and SOAP's float32 would hide any small difference.
        patches.enter_context(mock.patch("torch.randn", lambda *_, **__: torch.tensor(next(probes))))
        if question["inFloat64"]:
            patches.enter_context(mock.patch.multiple(torch, bfloat16=torch.float64, float32=torch.float64))
        packages = {"soap": "pytorch_optimizer", "muon": "torch", "nys-newton-cg": "deepxde"}
        package = packages[question["name"]]
        return {"reference": f"{package} {version(package)}", "iterates": iterates(question)}


serve(answer)
