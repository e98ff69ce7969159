import numpy as np
import pytest

import fluxlab
from fluxlab.output.plots.animation import MAX_PICTURES, animated_frames
from support import case


@pytest.mark.parametrize(("periods", "whole"), [(3, True), (MAX_PICTURES - 1, False)])
def test_it_skips_frames_only_while_a_period_can_still_be_seen(periods, whole):
    wave = case("advection", {"u": "sin(2*pi*x)"}, end=periods, outputs=2000)
    result = fluxlab.run(wave, "ader-fsa:order=5")
    times = result.time.values[animated_frames(result)]
    assert (len(times), times[-1], times[0] == 0) == (MAX_PICTURES, periods, whole)
    assert np.diff(times).max() < 0.4
