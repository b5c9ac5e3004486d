"""Adam is held to its published form, and each variant to Adam."""

import pytest
import torch

from neural_drape.core.methods.instant.pretraining.soap import Soap
from neural_drape.core.training.optimiser import Adam, ShapeAdam


def gradients(count, *shape):
    return torch.randn(count, *shape, generator=torch.Generator().manual_seed(0))


def stepped(optimiser, gradients):
    for gradient in gradients:
        optimiser.step(gradient, 0.5)
    return optimiser.parameter


def test_adam_is_torchs_once_the_first_steps_are_forgotten():
    noise, theirs = gradients(700, 5), torch.zeros(5)
    ours, reference = Adam(torch.zeros(5), 0.2), torch.optim.Adam([theirs], 0.1, (Adam.beta1, Adam.beta2))
    for index, theirs.grad in enumerate(noise):
        if index == 690:
            ours.parameter.copy_(theirs)
        ours.step(theirs.grad, 0.5)
        reference.step()
    assert torch.allclose(ours.parameter, theirs, atol=1e-3)


def test_the_fused_step_on_shapes_equals_the_plain_one():
    def stepped(poses):
        """Poses with no gradient change nothing but the path, which takes whole blocks only."""
        random = torch.Generator().manual_seed(0)
        optimiser = ShapeAdam(torch.randn(2500, 3, 16, generator=random), 0.1)
        for _ in range(3):
            gradient, codes = torch.randn(2500, 3, 8, generator=random), torch.randn(16, 8, generator=random).sign()
            extra = poses - 8
            gradient = torch.cat([gradient, torch.zeros(2500, 3, extra)], 2)
            on_codes = optimiser.step_product(gradient, torch.cat([codes, torch.ones(16, extra)], 1), 1.0)
        return optimiser.parameter, on_codes[:, :8]

    for kernel, plain in zip(stepped(8), stepped(9), strict=True):
        assert torch.allclose(kernel, plain, rtol=1e-3, atol=1e-3)


def test_the_step_on_one_shape_in_one_pose_is_adams_under_a_steady_gradient():
    steady, shapes = [gradients(4, 3, 1)] * 5, ShapeAdam(torch.zeros(4, 3, 1), 0.1)
    for gradient in steady:
        shapes.step_product(gradient, torch.ones(1, 1), 0.5)
    assert torch.allclose(shapes.parameter, stepped(Adam(torch.zeros(4, 3, 1), 0.1), steady), atol=1e-6)


def test_soap_is_adam_in_the_gradients_eigenbases():
    class Reference(Adam):
        beta1, beta2 = Soap.beta1, Soap.beta2

    left, right = (torch.linalg.qr(matrix)[0] for matrix in gradients(2, 3, 3))
    diagonal = (1 + 0.1 * gradients(30, 3)) * torch.tensor([1, -3, 9])
    turned = stepped(Soap(torch.zeros(3, 3), 0.1), left @ diagonal.diag_embed() @ right.T)
    plain = stepped(Reference(torch.zeros(3), 0.1), diagonal)
    assert (left.T @ turned @ right).diag().tolist() == pytest.approx(plain.tolist(), rel=1e-3)
