"""A solved scenario and its measures: VHT and VMT, link, lane and turn flows, skims and select link."""
