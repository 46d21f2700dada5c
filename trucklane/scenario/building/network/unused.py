"""Says which link types and which keys of inline links do nothing."""

from trucklane.diagnostics import Diagnostic
from trucklane.errors import did_you_mean
from trucklane.formats import LinkTable
from trucklane.ids import label
from trucklane.scenario.building.findings import Findings
from trucklane.scenario.building.network.links import rows_of_type
from trucklane.scenario.rules.references import added_links, own_link_keys
from trucklane.scenario.schema.validation import key_paths
from trucklane.scenario.schema.vocabulary import class_field, network_changes
from trucklane.scenario.yaml.located import Located
from trucklane.wording import listed

_SEEMING_FIELDS = ("oneway", "one_way", "directed", "direction", "banned", "bans", "time", "cap", "distance")


def link_types(root: Located, table: LinkTable, findings: Findings) -> None:
    types = root["network"]["link_types"].entries
    if not types:
        return
    later = [*added_links(root), *(entry["set"] for entry in network_changes(root))]
    named_later = {label(fields.get("type")).casefold() for fields in later}
    held = table.texts["type"].names if "type" in table.texts else ()
    for name, node in types.items():
        if label(name).casefold() not in named_later and not rows_of_type(table, name).any():
            findings.warn(
                node,
                f"No link has the type '{name}'. {did_you_mean(name, held[:1000])}".strip(),
                code="no-match",
            )


def link_keys(root: Located, findings: Findings) -> None:
    """A key that sounds as if it mattered gets a warning; any other is the user's own label."""
    keys = own_link_keys(root)
    if not keys:
        return
    meaningful = {*_SEEMING_FIELDS, *(path[-1] for path in key_paths("scenario"))} - {
        "note",
        "description",
        "group",
        "grade",
    }
    for key, node in keys.items():
        if class_field(key):
            findings.warn(node, f"{key} has no effect: it names none of the classes.", code="no-effect")
        elif "toll" in key.casefold():
            findings.warn(
                node,
                f"{key} has no effect: a link's tolls are `toll` and `toll_per_length`.",
                code="no-effect",
            )
        elif key in meaningful:
            findings.warn(node, f"{key} has no effect: it is not a field of a link.", code="no-effect")
    findings.notes.append(Diagnostic("left-out", f"Keys of inline links that are not read: {listed(keys)}."))
