import multiprocessing
import pathlib
import pickle

import pytest

from tests.study.cluster import dask_cluster, wait_until
from tests.study.tasks import CountedContext, add, describe
from trucklane.errors import InputError
from trucklane.study.executors import available_cores, open_executor


def in_order(outcomes):
    return sorted(outcomes, key=lambda outcome: outcome.index)


def check_batches_and_failures(executor):
    executor.share(CountedContext(100))
    first, failed, last = in_order(executor.run(add, [1, "raise", 3]))
    assert (first.value, failed.error, last.value) == (101, "ValueError: no such sum", 103)
    assert list(executor.run(add, [])) == []
    executor.share(CountedContext(200))
    assert [outcome.value for outcome in in_order(executor.run(add, range(5)))] == [200, 201, 202, 203, 204]


def check_context_arrives_once(executor):
    seen = [outcome.value for _ in range(3) for outcome in executor.run(describe, [0.02] * 6)]
    assert len({answer["pid"] for answer in seen}) == 2
    assert {answer["arrivals"] for answer in seen} == {1}
    return seen


@pytest.mark.parametrize("workers", [1, 2])
def test_batches_share_a_context_and_survive_a_failing_job(workers):
    with open_executor(workers) as executor:
        check_batches_and_failures(executor)


def test_local_workers_get_the_context_once_and_divide_the_cores():
    with open_executor(2) as executor:
        executor.share(CountedContext(0))
        seen = check_context_arrives_once(executor)
    share = max(1, available_cores() // 2)
    assert {(answer["threads"], answer["blas"]) for answer in seen} == {(share, str(share))}


def test_a_job_that_kills_its_worker_fails_alone():
    with open_executor(2) as executor:
        executor.share(CountedContext(0))
        outcomes = in_order(executor.run(add, [1, "die", 3, 4]))
    assert [outcome.value for outcome in outcomes] == [1, None, 3, 4]
    assert "died twice" in outcomes[1].error


def test_leaving_the_block_stops_running_jobs():
    before = set(multiprocessing.active_children())
    with open_executor(2) as executor:
        executor.share(CountedContext(0))
        batch = executor.run(add, ["hang", 2])
        assert next(batch).value == 2
    assert set(multiprocessing.active_children()) == before


def test_a_cluster_gets_the_context_once_and_its_loss_is_reported(tmp_path):
    pytest.importorskip("distributed")
    with dask_cluster(tmp_path, 1) as cluster, open_executor(scheduler=cluster.address) as executor:
        executor.share(CountedContext(0))
        cluster.add_worker()  # one that joins late gets the context too
        wait_until(lambda: executor.description.startswith("2 workers"))
        assert {answer["threads"] for answer in check_context_arrives_once(executor)} == {1}
        check_batches_and_failures(executor)
        batch = executor.run(add, [1, "hang"])
        assert next(batch).value == 201
        cluster.scheduler.kill()
        with pytest.raises(InputError, match="went away"):
            next(batch)


@pytest.mark.parametrize("system", ["Windows", "Posix"])
def test_a_worker_takes_paths_from_either_system(system):
    pytest.importorskip("distributed")
    from trucklane.study.executors.cluster import unpack

    path = getattr(pathlib, f"Pure{system}Path")("/models/base.yaml")
    assert unpack(pickle.dumps(path, protocol=0).replace(b"Pure", b"")) == path


def test_a_worker_without_trucklane_is_named_in_one_line(tmp_path, capfd):
    with dask_cluster(tmp_path, workers=1) as cluster:
        cluster.add_worker(has_trucklane=False)
        wait_until(lambda: "Registered to" in (tmp_path / "dask-2.log").read_text())
        with pytest.raises(InputError, match=r"worker at tcp://127\S+ cannot import trucklane") as raised:
            open_executor(None, cluster.address)
    assert "\n" not in str(raised.value) and "Traceback" not in capfd.readouterr().err
