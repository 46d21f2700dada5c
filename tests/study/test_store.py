import pytest

from tests.study.tasks import CountedContext, add
from trucklane.errors import InputError
from trucklane.runs.reuse import result_key
from trucklane.study.executors import open_executor
from trucklane.study.store import Store, run_missing


def test_a_store_cut_off_at_any_byte_keeps_its_whole_lines_and_takes_more(tmp_path):
    path = tmp_path / "finished.jsonl"
    values = {"a": {"gap": 0.1 + 0.2}, "b": ["é", None]}
    with Store(path) as store:
        for key, value in values.items():
            store.put(key, value)
    content = path.read_bytes()
    for length in range(len(content) + 1):
        path.write_bytes(content[:length])
        with Store(path) as store:
            store.put("c", 3)
        whole = max(0, content[: length + 1].count(b"\n") - 1)
        with Store(path) as store:
            assert dict(store) == dict(list(values.items())[:whole]) | {"c": 3}


def test_a_file_of_the_users_is_left_alone(tmp_path):
    path = tmp_path / "finished.jsonl"
    path.write_bytes(b"mine")
    with pytest.raises(InputError, match="not a store"), Store(path):
        pass
    assert path.read_bytes() == b"mine"


def test_a_store_has_one_user_at_a_time(tmp_path):
    with Store(tmp_path / "s"), pytest.raises(InputError, match="Another trucklane"), Store(tmp_path / "s"):
        pass


def test_only_missing_jobs_run_and_failures_are_tried_again(tmp_path):
    with open_executor(1) as executor, Store(tmp_path / "s") as store:
        executor.share(CountedContext(10))
        assert list(run_missing(executor, store, add, {"a": 1, "b": "raise"})) == ["b"]
        assert run_missing(executor, store, add, {"a": "raise", "b": 2}) == {}
        assert dict(store) == {"a": 11, "b": 12}


def test_keys_follow_content_not_order():
    assert result_key({"a": 1, "b": 2}) == result_key({"b": 2, "a": 1}) != result_key({"a": 1, "b": 3})
