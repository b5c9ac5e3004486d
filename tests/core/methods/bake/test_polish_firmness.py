"""How firmly the polish presses cloth out of the body."""

import figures
import pytest
from figures import without_skin

from neural_drape.core.methods.bake.polish import FIRMNESS, with_firm_contact
from neural_drape.core.physics.setup import set_up
from neural_drape.core.skinning.outfit import SkinnedOutfit


@pytest.mark.slow
def test_the_polish_presses_firmly_on_real_skin_alone():
    outfit = without_skin(figures.humanoid(figures.top(gap=0.012), figures.leggings()), 1.1, 1.5, 0.2)
    setup = set_up(SkinnedOutfit(outfit))
    system, polished = setup.system, with_firm_contact(setup).system
    heights = system.points[system.patches.centres, 2]

    def firmest(probes, patches):
        return probes.stiffnesses[patches[probes.patches] & probes.on_body].max()

    for patches, factor in (((heights > 1.2) & (heights < 1.3), 1), (heights < 0.7, FIRMNESS)):
        assert firmest(polished.probes, patches) == pytest.approx(factor * firmest(system.probes, patches))
