"""YAML to Scenario. Importing this is quick: numpy loads only once a file's form has passed its checks."""

from trucklane.scenario.family import ScenarioFamily, load_scenario
