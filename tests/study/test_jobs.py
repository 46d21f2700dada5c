from tests.study.tasks import CountedContext, add
from trucklane.runs.store import Store
from trucklane.study.executors import open_executor
from trucklane.study.jobs import run_missing


def test_only_missing_jobs_run_and_failures_are_tried_again():
    store = Store()
    with open_executor(1) as executor:
        executor.share(CountedContext(10))
        assert list(run_missing(executor, store, add, {"a": 1, "b": "raise"})) == ["b"]
        assert run_missing(executor, store, add, {"a": "raise", "b": 2}) == {}
    assert (store["a"], store["b"]) == (11, 12)
