"""Matches a table's columns to fields, by the names that each field goes by."""

from collections.abc import Iterable, Mapping, Sequence

from trucklane.errors import InputError, Mistake, did_you_mean
from trucklane.formats.table.table import Table, name_key
from trucklane.model import link_fields
from trucklane.wording import quoted

Aliases = Mapping[str, Sequence[str]]  # field -> its names, the likeliest first


def _aliases(**names: str) -> dict[str, tuple[str, ...]]:
    return {field.rstrip("_"): (field.rstrip("_"), *others.split()) for field, others in names.items()}


LINK_FIELDS = _aliases(**{field.name: field.aliases for field in link_fields.LINK_FIELDS})
NODE_FIELDS = _aliases(
    id="node_id node n node_number",
    x="x_coord x_coordinate lon long lng longitude easting",
    y="y_coord y_coordinate lat latitude northing",
)
DEMAND_FIELDS = _aliases(
    origin="o o_zone_id o_zone orig_taz o_taz orig origin_id origin_zone origin_taz from from_zone "
    "from_zone_id from_taz from_node from_node_id i a",
    destination="d d_zone_id d_zone dest_taz d_taz dest destination_id destination_zone destination_taz to "
    "to_zone to_zone_id to_taz to_node to_node_id j b",
    trips="volume total demand flow vehicles value",
)


def has_fields(row: Sequence[str], aliases: Aliases, mapped: Mapping[str, str], *fields: str) -> bool:
    keys = {name_key(cell) for cell in row[:1000]}
    return all(
        not keys.isdisjoint(map(name_key, (mapped.get(field, field), *aliases[field]))) for field in fields
    )


def describes_links(row: Sequence[str]) -> bool:
    """Tells a header of links from one of demand, since both may have from and to."""
    return any(
        has_fields(row, LINK_FIELDS, {}, field) for field in ("capacity", "lanes", "free_flow_time", "speed")
    )


def match_columns(table: Table, aliases: Aliases, mapped: Mapping[str, str], key: str) -> dict[str, int]:
    """Field -> column. The user's own mapping, under the scenario key `key`, comes before any alias."""
    mistakes: list[Mistake] = []
    column_of = {}
    for field, name in mapped.items():
        if field not in aliases:
            fix = did_you_mean(field, aliases) or f"The fields are: {', '.join(aliases)}."
            mistakes.append(table.mistake(f"{quoted(field)} in `{key}` is not a field.", fix))
        elif (at := column_named(table, name)) is None:
            fix = f"{did_you_mean(name, table.names)} {table.describe_columns()}".strip()
            mistakes.append(table.mistake(f"There is no column {quoted(name)} for `{field}`.", fix))
        else:
            column_of[field] = at
    for field, names in aliases.items():
        free = (at for name in names if (at := table.find(name)) is not None and at not in column_of.values())
        if field not in mapped and (at := next(free, None)) is not None:
            column_of[field] = at
    mistakes += [
        table.mistake(f"Several columns are named {quoted(table.names[at])}.", f"Rename one, or set `{key}`.")
        for field, at in column_of.items()
        if (table.names.count(table.names[at]) if field in mapped else table.keys.count(table.keys[at])) > 1
    ]
    if mistakes:
        raise InputError(*mistakes)
    return column_of


def require_fields(table: Table, column_of: Mapping[str, int], fields: Iterable[str], key: str) -> None:
    missing = [field for field in fields if field not in column_of]
    if missing:
        example = ", ".join(f"{field}: YOUR_COLUMN" for field in missing)
        message = f"There is no column for {' or '.join(f'`{field}`' for field in missing)}."
        fix = f"{table.describe_columns()} Use the usual names in a header, or set `{key}: {{{example}}}`."
        if sum(name[:1].isdigit() for name in table.names) >= max(2, len(table.names) / 2):
            fix = f"{table.describe_columns()} If that is a row of data, name the columns with `header`."
        elif "geometry" in table.names and missing == ["from", "to"]:
            fix += " If the lines have no node ids, `network.nodes` finds them in a file of points."
        raise InputError(table.mistake(message, fix))


def renamed(table: Table, column_of: Mapping[str, int]) -> str:
    """The columns that were read under another name, as the end of a sentence."""
    pairs = [
        f"{table.names[at]} as {field}"
        for field, at in column_of.items()
        if table.keys[at] != name_key(field)
    ]
    return f", reading {', '.join(pairs)}" if pairs else ""


def column_named(table: Table, name: str) -> int | None:
    folded = [column.casefold() for column in table.names]
    if name in table.names:
        return table.names.index(name)
    if name.strip().casefold() in folded:
        return folded.index(name.strip().casefold())
    return table.find(name) if table.keys.count(name_key(name)) == 1 else None
