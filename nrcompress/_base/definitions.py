"""Physical notions that several steps need. Each has one threshold, here."""

PLUNGE = 50.0
"""M before the peak at which the plunge begins. From then on the modes no longer show an orbit."""

UNEQUAL_MASSES = 0.04
"""|m1 - m2| / M from which the heavier body can be identified, by (3,3) or the bodies' paths, in any real run."""

CIRCULAR = 0.01
"""The eccentricity below which an orbit counts as circular, so that its value also holds at other times."""
