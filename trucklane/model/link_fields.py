"""What a link can state. Reading, `link_types`, `set`, lane groups and comparisons work from this list."""

from collections.abc import Iterable
from typing import Literal, NamedTuple


class LinkField(NamedTuple):
    name: str
    aliases: str = ""  # other names of its column, the likeliest first
    kind: Literal["number", "text", "special"] = "number"  # a special one has code of its own
    quantity: str = ""  # length, time or speed, where a header may give its unit
    per_class: bool = False  # may also be written <class>_<name>
    kept_as: str = ""  # its title in comparisons; with one, it is kept in Arcs.numbers or Arcs.texts


# Where two fields answer to one column name, the earlier takes it.
LINK_FIELDS = (
    LinkField("from", "from_node_id from_node from_id a_node a_node_id node_a init_node tail tail_node "
              "start_node i_node f_node a source u origin", "special"),
    LinkField("to", "to_node_id to_node to_id b_node b_node_id node_b term_node head head_node end_node "
              "j_node t_node b target v destination", "special"),
    LinkField("id", "link_id", "text"),
    LinkField("name", "link_name road_name street_name", "text"),
    LinkField("type", "link_type_name facility_type link_type road_type", "text"),
    LinkField("capacity", "cap capacity_vph"),
    LinkField("free_flow_time", "fftt fft ff_time f_time t0 free_flow_travel_time travel_time time",
              quantity="time", per_class=True),
    LinkField("length", "distance dist len", quantity="length"),
    LinkField("speed", "free_speed free_flow_speed ff_speed ffs speed_limit", quantity="speed"),
    LinkField("lanes", "num_lanes number_of_lanes n_lanes"),
    LinkField("grade", "grade_pct grade_percent pct_grade percent_grade avg_grade gradient slope slope_pct "
              "slope_percent incline", "special", kept_as="The grade"),
    LinkField("alpha", "bpr_alpha vdf_alpha b"),
    LinkField("beta", "bpr_beta vdf_beta power"),
    LinkField("delay_function", kind="text", per_class=True, kept_as="The delay function"),
    LinkField("toll", per_class=True),
    LinkField("toll_per_length", per_class=True),
    LinkField("two_way", "bidirectional", "special"),
    LinkField("directed", "", "special"),
    LinkField("preload"),
    LinkField("crash_rate", per_class=True, kept_as="The crash rate"),
    LinkField("ban", "", "special"),
    LinkField("allowed_uses", "allowed_use", "special"),
    LinkField("geometry", "wkt", "special"),
)  # fmt: skip
NUMBER_FIELDS = tuple(field.name for field in LINK_FIELDS if field.kind == "number")
TEXT_FIELDS = tuple(field.name for field in LINK_FIELDS if field.kind == "text")
CLASS_FIELDS = (
    "pce",
    "route_penalty",
    *(field.name for field in LINK_FIELDS if field.per_class and field.kind == "number"),
)
CLASS_TEXTS = tuple(field.name for field in LINK_FIELDS if field.per_class and field.kind == "text")
CLASS_TIMES = ("_free_flow_time", "_route_penalty")  # the endings of those that are in the unit of time
QUANTITY_OF = {field.name: field.quantity for field in LINK_FIELDS if field.quantity}


def class_fields(classes: Iterable[str]) -> list[str]:
    return [f"{name}_{field}" for name in classes for field in CLASS_FIELDS]


def text_fields(classes: Iterable[str]) -> list[str]:
    """With the forms for each class."""
    return [*TEXT_FIELDS, *(f"{name}_{field}" for name in classes for field in CLASS_TEXTS)]


def kept_fields(classes: Iterable[str]) -> dict[str, str]:
    """Name -> title, with the forms for each class."""
    kept = [field for field in LINK_FIELDS if field.kept_as]
    own = ((name, field) for name in classes for field in kept if field.per_class)
    titles = {f"{name}_{field.name}": f"{field.kept_as} for class {name}" for name, field in own}
    return {field.name: field.kept_as for field in kept} | titles
