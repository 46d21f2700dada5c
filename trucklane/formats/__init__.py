"""Reads networks, demand, turns and counts from files into checked columns. It knows nothing of scenarios.

`readers` is the way in, with `turns` and `counts` beside it, and `records` has what they take and return.
Every reader raises InputError with all the mistakes that it finds. What it has to guess becomes a note
(`guesses`). From the bottom up:

1. `files` gets a file's bytes and text.
2. `table` and `gis` make a plain table of them, and `detect` picks the right reader for that.
3. `network` and `demand` give a table's columns their meaning.
4. `emme`, `visum`, `gmns`, `tntp` and `omx` add what is particular to those formats.

`survey` looks into files for `init`, before there is a scenario.
"""

from trucklane.formats.readers import (
    inline_demand,
    inline_links,
    inline_nodes,
    read_demand,
    read_network,
    read_nodes,
)
from trucklane.formats.records import (
    DemandOptions,
    DemandTable,
    FileOptions,
    Labels,
    LinkOptions,
    LinkTable,
    NodeTable,
    Source,
)
from trucklane.ids import label
