"""Arrays that the expansion and its check samples give up for each other."""

import sgpetsc
from sgpetsc.simd import layout


def test_memory_that_is_given_up_between_increments_holds_nothing_of_the_answer(monkeypatch):
    overrides = {"mesh.nx": [30], "mesh.ny": [70], "analysis.degree": 2, "stages.1.increments": 2}
    overrides |= {"stages.1.loads.0.force": [60_000, 0], "analysis.check_samples": 2}
    monkeypatch.setattr(layout, "_LARGE_BYTES", 1 << 16)
    kept = sgpetsc.run("wall", overrides=overrides).summary
    monkeypatch.setattr(layout, "RELEASED_BYTES", 1 << 16)
    scratch = layout.zero_packs(4096)
    scratch[:] = 1
    layout.release(scratch)
    assert not scratch.any()
    assert sgpetsc.run("wall", overrides=overrides).summary["outputs"] == kept["outputs"]
