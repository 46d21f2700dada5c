"""Rows that set trucklane beside other programs."""

from collections.abc import Sequence
from dataclasses import replace

from benchmarks.bench import Bench, Outcome
from benchmarks.cases import SIX_CLASSES, Case, public_case
from benchmarks.measurement import Measurement, staged
from benchmarks.tables import gap_text, memory_text, ratio_text

PHILADELPHIA_BYTES = 1.5e9
FRANK_WOLFE_STEPS = 30
AGENCY_GAP = 1e-4  # where most regional models stop


def austin(bench: Bench) -> Outcome:
    case, ours = bench.austin, bench.austin_base[0]
    return judge_race(
        f"{bench.network('Austin')}, one class", case.gap, 10, ours, bench.all_peers(case, ours)
    )


def austin_two_classes(bench: Bench) -> Outcome:
    """No peer can give a class a top speed of its own, so the trucks differ in PCE and costs alone."""
    cars, trucks = (
        replace(SIX_CLASSES[1], name="car", factor=0.85),
        replace(SIX_CLASSES[-1], name="truck", factor=0.15),
    )
    return _race_with_classes(bench, bench.austin.with_classes((cars, trucks)), "cars and trucks")


def austin_six_classes(bench: Bench) -> Outcome:
    return _race_with_classes(bench, bench.austin.with_six_classes(), "six classes")


def _race_with_classes(bench: Bench, case: Case, classes: str) -> Outcome:
    case = replace(case, gap=AGENCY_GAP)
    ours = bench.ours(case).checked(case)
    return judge_race(
        f"{bench.network('Austin')}, {classes}", case.gap, 30, ours, bench.all_peers(case, ours)
    )


def philadelphia(bench: Bench) -> Outcome:
    outcome = _race(bench, "Philadelphia", times_faster=10)
    peak = outcome.runs[0].peak_bytes
    if peak is None:
        return outcome
    return replace(
        outcome,
        target=f"{outcome.target}, in {memory_text(PHILADELPHIA_BYTES)}",
        met=peak <= PHILADELPHIA_BYTES and outcome.met,
    )


def berlin(bench: Bench) -> Outcome:
    return _race(bench, "BerlinCenter", times_faster=5)


def chicago(bench: Bench) -> Outcome:
    return _race(bench, "ChicagoSketch", times_faster=3, demand_factor=2, gap=1e-10)


def _race(bench: Bench, name: str, times_faster: float, demand_factor: int = 1, gap: float = 1e-6) -> Outcome:
    name = bench.network(name)
    case = staged(public_case(name, demand_factor=demand_factor, gap=gap), bench.new_folder())
    label = name if demand_factor == 1 else f"{name} × {demand_factor}"
    ours = bench.ours(case).checked(case)
    return judge_race(f"{label}, one class", gap, times_faster, ours, bench.all_peers(case, ours))


def judge_race(
    label: str, gap: float, times_faster: float, ours: Measurement, peers: Sequence[Measurement]
) -> Outcome:
    outcome = Outcome(
        f"{label}, {gap_text(gap, 0)}",
        f"{times_faster} × faster than the fastest peer",
        runs=(ours, *peers),
        race=True,
    )
    finished, cut_off = [run for run in peers if run.finished], [run for run in peers if run.cut_off]
    if not ours.reaches(gap):
        return replace(outcome, met=False, remark="trucklane's flows miss the gap.")
    if not finished and not cut_off:
        return replace(outcome, remark="No peer ran.")
    best = min(finished, key=_whole_seconds) if finished else max(cut_off, key=_whole_seconds)
    ratio = best.seconds / ours.seconds
    outcome = replace(
        outcome,
        whole=f"{'more than ' * best.cut_off}{ratio_text(ratio)} ({best.program})",
        remark=" ".join(_stopped_early(run, best) for run in cut_off if run.seconds < int(best.seconds)),
    )
    if best.cut_off:
        return replace(outcome, met=ratio >= times_faster or None)
    solve_ratio = min(run.solve_seconds for run in finished) / ours.solve_seconds
    return replace(outcome, solve=ratio_text(solve_ratio), met=ratio >= times_faster)


def _whole_seconds(run: Measurement) -> float:
    return run.seconds


def _stopped_early(run: Measurement, best: Measurement) -> str:
    reached = f", at gap {gap_text(run.trace[-1][1])}" if run.trace else ""
    return (
        f"{run.program} was cut off at {run.seconds:.0f} s{reached}, so it had less time than {best.program}."
    )


def frank_wolfe(bench: Bench) -> Outcome:
    case = replace(bench.austin, gap=1e-12)  # out of reach, so that both take every step
    paper = case.with_solver(method="frank-wolfe", inner_iterations=2, max_iterations=FRANK_WOLFE_STEPS // 2)
    ours = bench.ours(paper).checked(paper)
    peers = [
        bench.peer(peer, case, bench.limits[peer.name], FRANK_WOLFE_STEPS)
        for peer in bench.peers
        if peer.name == "AequilibraE"
    ]
    outcome = Outcome(
        f"{bench.network('Austin')}, {FRANK_WOLFE_STEPS} Frank-Wolfe steps",
        "3 × faster per step than AequilibraE",
        runs=(ours, *peers),
    )
    if not peers or not peers[0].finished:
        return replace(outcome, remark="AequilibraE did not take its steps.")
    per_step = peers[0].step_seconds / ours.step_seconds
    return replace(
        outcome,
        whole=f"{ratio_text(peers[0].seconds / ours.seconds)} (AequilibraE)",
        solve=f"{ratio_text(per_step)} per step",
        met=per_step >= 3,
    )
