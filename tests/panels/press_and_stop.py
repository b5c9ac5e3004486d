"""Runs inside Blender's window: press Neural Simulate, let it train, press Stop, and save."""

import json
import sys
from pathlib import Path

import bpy
import window_hand as hand
from bl_ext.user_default.neural_drape.addon.scene.records.setup import PROPERTY
from bl_ext.user_default.neural_drape.addon.sidebar.status import status

HERE = Path(__file__).parent


def children():
    return [pid for listing in Path("/proc/self/task").glob("*/children") for pid in listing.read_text().split()]


def script():
    setup = getattr(bpy.data.objects["Rig"], PROPERTY)
    setup.effort, setup.minutes = "TIME", 10  # longer than this script waits, so only Stop can bring a result
    yield from hand.open_tab("Neural Drape")
    yield from hand.click("neural_drape.simulate")
    yield from hand.until(lambda: status.job or status.error, "the engine to start", 60)

    # This script runs only when the main loop turns, so it sees progress change only if the loop does.
    fractions = set()

    def has_trained():
        assert children(), f"the engine ended before Stop was pressed: {status.error}"
        if status.progress and status.energies:
            fractions.add(status.progress.fraction)
        return len(fractions) >= 3

    yield from hand.until(has_trained, "training")
    stopped_at = max(fractions)  # read before the click, since the scoring that follows it reports a full bar
    yield from hand.click("neural_drape.stop")
    yield from hand.until(lambda: status.job is None, "the result")
    assert not status.error, status.error
    seen = {"stopped_at": stopped_at, "children": children(), "torch": "torch" in sys.modules}
    (HERE / "seen.json").write_text(json.dumps(seen))
    bpy.ops.wm.save_as_mainfile(filepath=str(HERE / "out.blend"))


hand.perform(script())
