import pytest
import torch
from figures import garment, humanoid, tube

from neural_drape.core.geometry.cloth import cloth_mesh
from neural_drape.core.models.psd_basis import Basis, Levels


@pytest.mark.parametrize("poses", [8, 16, 24])
def test_the_kernel_sums_the_levels_as_torch_does(poses):
    mesh = cloth_mesh(garment("Skirt", *tube(radius=0.3, rings=50, around=60)), humanoid().body)
    basis, generator = Basis(Levels(mesh, 1.0), 5), torch.Generator().manual_seed(0)
    for shapes in basis.shapes:
        shapes.data.normal_(generator=generator)
    codes = torch.randn(5, poses, generator=generator)
    with torch.no_grad():
        fused = basis(codes)
    plain = basis(codes)
    assert len(basis.shapes) > 2 and plain.requires_grad
    torch.testing.assert_close(fused, plain, atol=1e-4, rtol=0)
