"""TAPLite4MPO (github.com/asu-trans-ai-lab/TAPLite4MPO): a C++ kernel that reads a folder of GMNS tables."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.cases import UNITS_PER_MILE, Case
from benchmarks.measurement import Measurement
from benchmarks.peers import Job, package_version, unfinished_measurement
from benchmarks.process import time_process
from benchmarks.tntp import Roads, read_roads, read_trips

ITERATION = re.compile(r"iter No = \d+, Lambda.* gap = (\S+) %, elapsed = (\S+) s")
SETTINGS = {
    "number_of_iterations": 10_000,
    "assignment_method": 2,  # biconjugate Frank-Wolfe
    "sp_algorithm": 1,  # Dijkstra
    "relative_gap_standard": 1,  # over the total cost, as ours
    "convergence_consecutive": 1,
    "demand_period_starting_hours": 7,  # one hour, so that capacities count as they stand
    "demand_period_ending_hours": 8,
    "link_output": 2,  # the compact table has no flows by class
    **dict.fromkeys(("accessibility_output", "route_output", "vehicle_output", "log_file"), 0),
    **dict.fromkeys(("base_demand_mode", "odme_mode", "odme_vmt"), 0),
}


@dataclass(frozen=True)
class TapLite:
    python: Path
    name: str = "TAPLite4MPO"
    takes_classes: bool = True

    def version(self) -> str | None:
        return package_version(self.python, self.name)

    def run(self, job: Job) -> Measurement:
        roads = read_roads(job.case.network_file)
        _write_network(job.case, roads, job.folder)
        _write_classes(job.case, job.folder)
        own = {
            "number_of_processors": job.threads,
            "convergence_gap_pct": 100 * job.case.gap,
            "first_through_node_id": roads.first_through + 1,
        }
        pl.DataFrame([SETTINGS | own]).write_csv(job.folder / "settings.csv")
        command = [self.python, "-u", "-c", "import pytaplite; pytaplite.assign('.')"]
        timing = time_process(command, cwd=job.folder, limit=job.limit)
        measured = unfinished_measurement(self.name, timing, ITERATION, gap_unit=0.01)
        if timing.cut_off:
            return measured
        links = pl.read_csv(job.folder / "link_performance.csv", infer_schema_length=None).sort("link_id")
        # With conjugate directions its flows by class drift from its total, so a lone class takes the total.
        columns = [f"mod_vol_{each.name}" for each in job.case.classes]
        flows = links[columns if len(columns) > 1 else ["volume"]].to_numpy().astype(float).T
        solve_seconds = float(ITERATION.findall(timing.output)[-1][1])
        return replace(measured, solve_seconds=solve_seconds, steps=len(measured.trace), flows=flows)


def _write_network(case: Case, roads: Roads, folder: Path) -> None:
    nodes = np.arange(roads.nodes) + 1
    zones = np.where(nodes <= roads.zones, nodes, 0)
    pl.DataFrame({"node_id": nodes, "zone_id": zones, "x_coord": 0, "y_coord": 0}).write_csv(
        folder / "node.csv"
    )
    miles = roads.length / UNITS_PER_MILE[case.length_unit]
    links = {
        "link_id": np.arange(len(miles)) + 1,
        "from_node_id": roads.tail + 1,
        "to_node_id": roads.head + 1,
        "link_type": 1,
        "lanes": 1,
        "capacity": roads.capacity,
        "length": miles * UNITS_PER_MILE["m"],
        "free_speed": 60,  # required, but vdf_fftt has the last word
        "vdf_length_mi": miles,
        "vdf_fftt": roads.free_flow_time,
        "vdf_alpha": roads.alpha,
        "vdf_beta": roads.beta,
        "vdf_plf": 1,
        "vdf_toll": roads.toll * bool(case.classes[0].value_of_time),
    }
    pl.DataFrame(links).sort("from_node_id", "to_node_id").write_csv(folder / "link.csv")


def _write_classes(case: Case, folder: Path) -> None:
    trips, modes = read_trips(case.trips_file).tocoo(), []
    for number, each in enumerate(case.classes, 1):
        pairs = {"o_zone_id": trips.row + 1, "d_zone_id": trips.col + 1, "volume": trips.data * each.factor}
        pl.DataFrame(pairs).filter(pl.col("volume") > 0).write_csv(folder / f"{each.name}.csv")
        modes.append(
            {
                "mode_type_id": number,
                "mode_type": each.name,
                "vot": float(each.value_of_time or 1),
                "pce": float(each.pce),
                "occ": 1,
                "operating_cost": each.distance_cost * UNITS_PER_MILE[case.length_unit],
                "demand_file": f"{each.name}.csv",
                "dedicated_shortest_path": 1,
            }
        )
    pl.DataFrame(modes).write_csv(folder / "mode_type.csv")
