import pytest
from figures import humanoid

from neural_drape.core.engine import doctor
from neural_drape.core.physics import fused_backend as fused


def test_the_doctor_notices_a_wrong_gradient(monkeypatch):
    evaluate = fused.FusedBackend.evaluate

    def wrong(*arguments):
        result = evaluate(*arguments)
        return result._replace(on_offsets=1.02 * result.on_offsets)

    monkeypatch.setattr(fused.FusedBackend, "evaluate", wrong)
    monkeypatch.setattr(doctor, "TIMED_SECONDS", 0.01)
    *_, kernels, plain = doctor.diagnose(humanoid()).checks
    assert kernels.fault and kernels.gradient_error == pytest.approx(0.02, rel=0.1) and not plain.fault
