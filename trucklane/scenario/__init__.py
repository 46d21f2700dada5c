"""Turns a scenario's YAML files and data into a `Scenario` that the engine can solve.

`family` is the way in. It takes a scenario through these steps, and each step reports all its mistakes:

1. `yaml` reads each file into values that remember their line, and `schema` checks their keys and types.
2. `overlay` merges parent files and `--set` into one `Document`.
3. `rules` and `uncertainty` check what a schema cannot.
4. `building` reads the data files and makes the arrays.

Importing this is quick: numpy loads only once a document has passed its checks.
"""

from trucklane.scenario.family import ScenarioFamily, load_scenario
