"""Computes link fields from `network.formulas`, over the columns of the table as it was read."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from trucklane import limits
from trucklane.diagnostics import Diagnostic
from trucklane.errors import InputError, did_you_mean
from trucklane.formats import Labels, LinkTable
from trucklane.formats.table.labels import merged
from trucklane.formats.table.numbers import parse
from trucklane.ids import label
from trucklane.model.arrays import Flags, Floats
from trucklane.model.formula import Formula, FormulaError, parse_formula
from trucklane.model.link_fields import NUMBER_FIELDS, class_fields, text_fields
from trucklane.scenario.building.network.guesses import spelling
from trucklane.scenario.building.network.links import rows_of_type
from trucklane.scenario.schema.vocabulary import has_bodies
from trucklane.scenario.yaml.located import Located
from trucklane.wording import counted, listed, quoted

_TIMES_LANES = re.compile(r"\*\s*lanes\b|\blanes\s*\*", re.IGNORECASE)


def with_formulas(links: LinkTable, root: Located, used: Collection[str]) -> LinkTable:
    """`used` has the names that the scenario reads, so that a formula may also give a column of its own."""
    if not root["network"]["formulas"].entries:
        return links
    sheet = _worked_out(_Sheet(links, root), root, used)
    if not sheet.reads_grade:
        return sheet.table()
    way_back = _worked_out(_Sheet(links, root, turned=_two_way_rows(sheet.table(), root)), root, used)
    return replace(sheet.table(), way_back=way_back.table())


def _two_way_rows(links: LinkTable, root: Located) -> Flags:
    two_way = np.array(links.numbers.get("two_way", np.full(len(links), np.nan)))
    for name, defaults in root["network"]["link_types"].entries.items():
        two_way[np.isnan(two_way) & rows_of_type(links, name)] = defaults.get("two_way", np.nan)
    return two_way == 1


def _worked_out(sheet: "_Sheet", root: Located, used: Collection[str]) -> "_Sheet":
    links, nodes = sheet.links, root["network"]["formulas"].entries
    if has_bodies(root) or "grade" in links.numbers or "grade" not in used:
        sheet.fields["grade"] = "grade"
    for name, node in nodes.items():
        if name.casefold() not in sheet.fields and name.casefold() not in used:
            fix = (
                did_you_mean(name, sheet.fields.values())
                or f"The fields are {listed(sheet.fields.values(), 30)}."
            )
            raise InputError(node.mistake(f"{quoted(name)} is not a link field, and nothing uses it.", fix))
        try:
            sheet.compute(sheet.fields.get(name.casefold(), name), node)
        except FormulaError as error:
            raise InputError(
                node.mistake(f"In the formula for {name}: {error.described}", error.fix)
            ) from None
    return sheet


class _Sheet:
    """The fields so far. Capacity is per hour here where `period_hours` scales it.

    On the `turned` rows, other fields are worked out for the way back, which has the opposite grade.
    """

    def __init__(self, links: LinkTable, root: Located, turned: Flags | bool = False) -> None:
        self.links, self.network, self.turned = links, root["network"], turned
        self.reads_grade = False
        self.numbers, self.texts, self.extras = dict(links.numbers), dict(links.texts), dict(links.extras)
        if "capacity" in self.numbers:
            self.numbers["capacity"] = self.numbers["capacity"] / links.period_hours
        self.text_fields = text_fields(root["classes"].entries)
        words = [name for name in self.text_fields if name not in ("id", "name")]
        fields = (*NUMBER_FIELDS, *class_fields(root["classes"].entries), "two_way", *words)
        self.fields = {name.casefold(): name for name in fields}
        self.notes: list[Diagnostic] = []
        self.computed: list[str] = []
        self.named: set[str] = set()
        self.directional = set(map(spelling, links.ways.directional if links.ways else ()))

    def table(self) -> LinkTable:
        numbers = {
            **self.links.numbers,
            **{name: self.numbers[name] for name in self.computed if name in self.numbers},
        }
        if "capacity" in self.computed:
            numbers["capacity"] = numbers["capacity"] * self.links.period_hours
        timed = "free_flow_time" in numbers and not np.isnan(numbers["free_flow_time"]).any()
        if "speed" in self.computed and timed and "free_flow_time" not in self.computed:
            text = "The speeds give no times: every link has its own free_flow_time."
            fix = "Compute that too, or put its column under `network.ignore`."
            self.warn(self.network["formulas"]["speed"], text, fix, code="no-effect")
        notes = (*self.links.notes, *self.notes)
        return replace(self.links, numbers=numbers, texts=self.texts, extras=self.extras, notes=notes)

    def warn(self, node: Located, text: str, fix: str = "", *, code: str) -> None:
        self.notes.append(node.mistake(text, fix).as_warning(code))

    def columns(self) -> dict[str, Floats | Labels]:
        ends = {"from": self.links.tail, "to": self.links.head}
        return {**self.extras, **ends, **self.texts, **self.numbers}

    def compute(self, name: str, node: Located) -> None:
        formula = parse_formula(str(node.value))
        known = {header.casefold(): column for header, column in self.columns().items()}
        for each in formula.names.keys() - known.keys():
            if len(alike := [header for header in known if spelling(header) == spelling(each)]) == 1:
                known[each] = known[alike[0]]
        for unknown in (each for each in formula.names if each not in known):
            raise formula.mistake(unknown, *self.why_unknown(unknown))
        columns = {each: known[each] for each in formula.names}
        inputs = {each: _as_numbers(column) for each, column in columns.items()}
        if "grade" in self.numbers and name != "grade":
            for each in (each for each in inputs if spelling(each) == "grade"):
                inputs[each] = np.where(self.turned, 0 - inputs[each], inputs[each])
                self.reads_grade = True
        values = np.array(np.broadcast_to(formula.evaluate(inputs), len(self.links)), dtype=np.float64)
        self.check_words(formula, columns, inputs, np.isnan(values))
        self.check_values(name, node, values, inputs)
        self.note(name, node, formula, np.isnan(values))
        self.computed.append(name)
        by_direction = not self.directional.isdisjoint(map(spelling, formula.names))
        if self.links.ways and name == self.fields.get("grade") and not by_direction:
            values, by_direction = self.links.ways.signed(values), True
        if by_direction:
            self.directional.add(spelling(name))
        if name in self.text_fields:
            distinct, codes = np.unique(values, return_inverse=True)
            words = ["" if np.isnan(value) else label(value) for value in distinct.tolist()]
            self.texts[name] = merged(codes.astype(np.int32), words)
        elif name in self.fields.values():
            self.numbers[name] = np.abs(np.sign(values)) if name == "two_way" else values
        else:
            self.extras = {
                header: column
                for header, column in self.extras.items()
                if header.casefold() != name.casefold()
            }
            self.extras[name] = values

    def why_unknown(self, name: str) -> tuple[str, str]:
        problem = f"The links have no field or column {quoted(name)}"
        if (
            name in (header.casefold() for header in self.network["formulas"].entries)
            and name not in self.fields
        ):
            return problem, "Formulas are worked out in the order written, an inherited one first."
        if name == "grade" and "height_unit" in self.network:
            return problem, (
                "Heights give their grades after the formulas. Set the field under `network.edits` instead, "
                "as with `where: {grade: {min: 3}}`."
            )
        if name in self.fields:
            fix = "Name its column under `network.columns`, or compute it first. `link_types` applies later."
            return problem, fix
        if "direction" not in self.network and any(
            header.casefold().strip("ab_") == name for header in self.extras
        ):
            return problem, "`network.direction` makes one column of an AB and a BA column."
        near = did_you_mean(name, self.columns()) or f"They have {listed(self.columns(), 30)}."
        return problem, f"{near} A name with spaces goes in backticks."

    def check_words(
        self,
        formula: Formula,
        columns: Mapping[str, Floats | Labels],
        inputs: Mapping[str, Floats],
        blank: Flags,
    ) -> None:
        for name, column in columns.items():
            if (
                isinstance(column, Labels)
                and (wordy := blank & np.isnan(inputs[name]) & ~column.equals("")).any()
            ):
                row = int(wordy.argmax())
                word, fix = quoted(column[row]), "Correct the cell. A lookup can turn words into numbers."
                for header, lookup in self.links.looked_up:
                    if spelling(header) == spelling(name) and lookup.mistake(row, "").line:
                        message = f"{word} in {quoted(name)} is not a number, and a formula computes with it."
                        raise InputError(lookup.mistake(row, message, "Write a number."))
                problem = f"On {self.some(wordy)}, {name} is {word}, which is not a number"
                raise formula.mistake(name, problem, fix)

    def check_values(self, name: str, node: Located, values: Floats, inputs: Mapping[str, Floats]) -> None:
        complete = ~np.isnan(sum(inputs.values(), np.zeros(len(values))))
        faults = [(np.isnan(values) & complete, "no number")]
        if name in self.fields.values() and name not in (*self.text_fields, "two_way", "grade"):
            faults.append((values < 0, "a negative number"))
        if name.endswith("_pce"):
            faults.append((values == 0, "0"))
        if name != "free_flow_time":  # as in a file, an improvement may close or repair such a link
            faults.append((np.abs(values) > limits.MAX_VALUE, "an infinite or too large number"))
        for faulty, fault in faults:
            if faulty.any():
                row = int(faulty.argmax())
                given = listed(f"{each} is {column[row]:g}" for each, column in inputs.items())
                message = f"The formula for {name} gives {fault} on {self.some(faulty)}"
                fix = "Correct the data, or guard against it with `max(...)` or `a if test else b`."
                raise InputError(node.mistake(f"{message}, where {given}." if given else f"{message}.", fix))

    def note(self, name: str, node: Located, formula: Formula, blank: Flags) -> None:
        self.notes.append(Diagnostic("read", f"{name} is computed as {node.value}."))
        self.named |= formula.names.keys()
        column = label(self.network["columns"].get(name)).casefold()
        if column and self.named.isdisjoint((name.casefold(), column)):
            self.warn(
                node,
                f"network.columns.{name} has no effect: this formula replaces it.",
                "Remove one.",
                code="no-effect",
            )
        if (
            name == "capacity"
            and self.links.per_lane
            and name in formula.names
            and _TIMES_LANES.search(str(node.value))
        ):
            self.warn(
                node,
                "This counts the lanes twice: a GMNS capacity is multiplied by them as it is read.",
                code="lanes-counted-twice",
            )
        if name in self.numbers and (lost := blank & ~np.isnan(self.numbers[name])).any():
            self.warn(
                node,
                f"The formula blanks the {name} of {self.some(lost)}, since one of its inputs is blank.",
                code="formula-blanks",
            )
        elif blank.any():
            self.notes.append(
                Diagnostic("assumed", f"{name} stays blank on {self.some(blank)}, as an input is blank.")
            )

    def some(self, rows: Flags) -> str:
        """'the link 7 from 1 to 2 (links.csv:8) and 3 more links'."""
        links, row = self.links, int(rows.argmax())
        name = f" {quoted(links.texts['id'][row])}" if "id" in links.texts and links.texts["id"][row] else ""
        place = str(links.source.mistake(row, "")).removesuffix(":")
        where = f" ({place})" if place else ""
        more = f" and {counted(int(rows.sum()) - 1, 'more link')}" if rows.sum() > 1 else ""
        return f"the link{name} from {links.tail[row]} to {links.head[row]}{where}{more}"


def _as_numbers(column: Floats | Labels) -> Floats:
    if not isinstance(column, Labels):
        return column
    truths = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
    values = [truths.get(word.casefold(), None if "," in word else parse(word, ".")) for word in column.names]
    return np.array([np.nan if value is None else value for value in values], dtype=np.float64)[column.codes]
