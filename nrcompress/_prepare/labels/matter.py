"""Whether bodies that are labelled as black holes can be."""

from ..._base.notes import Note
from ..._measure.survey import Survey
from ..._simulation.simulation import Simulation


def warnings_of_matter(simulation: Simulation, survey: Survey) -> list[Note]:
    """If either body is a black hole, so is the remnant, and its ringing ends within about 100 M."""
    binary = simulation.binary
    ringing = survey.late_ringing
    if ringing is None or "BH" not in (binary.object1, binary.object2):
        return []
    text = (
        f"these are not black holes: 150 M after the merger the remnant still radiates {ringing:.0%} as strongly. "
        'For neutron stars, give object1 = "NS" and object2 = "NS" with --metadata, and lambda1 and lambda2 if known.'
    )
    return [Note("not-black-holes", text)]
