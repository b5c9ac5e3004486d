"""How the GPUs are shared out."""

from neural_drape.addon.batch.pools import LocalPool, Machine, Slot, slots_of


def test_each_gpu_gets_one_job_however_many_workers_see_it():
    two = Machine("render1", ["0", "1"])
    workers = {"a": two, "b": two, "c": two, "d": Machine("render2", ["0", "1"]), "e": Machine("render3", [])}
    assert set(slots_of(workers)) == {Slot(*pair) for pair in ("a0", "b1", "d0", "d1", ("e", None))}


def test_local_jobs_take_the_visible_gpus_in_turn(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "2,5")
    assert [slot.gpu for slot in LocalPool(None).slots()] == ["2", "5"]
    assert [slot.gpu for slot in LocalPool(3).slots()] == ["2", "5", "2"]
