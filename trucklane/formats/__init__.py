"""Files to checked columns. Every reader raises InputError with all the mistakes that it finds."""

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
