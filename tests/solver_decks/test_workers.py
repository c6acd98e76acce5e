"""The built-in solver's threads: order, nesting and failure."""

import threading

import pytest

from solver_decks.builtin.workers import Workers


def test_nested_tasks_keep_their_order():
    workers = Workers(3, None)
    table = workers.map(lambda row: workers.map(lambda column: 10 * row + column, range(10)), range(5))
    assert table == [list(range(10 * row, 10 * row + 10)) for row in range(5)]


def test_a_helpers_failure_reaches_the_caller():
    workers, both = Workers(2, None), threading.Barrier(2, timeout=30)

    def outer(is_busy):
        owner = threading.current_thread()

        def inner(_):
            both.wait()
            if threading.current_thread() is not owner:
                raise ValueError("in the helper")

        return workers.map(inner, range(2 if is_busy else 0))

    with pytest.raises(ValueError, match="in the helper"):
        workers.map(outer, [True, False])


def test_no_task_runs_on_after_a_failure():
    both, caught, finished = threading.Barrier(2, timeout=30), threading.Event(), []

    def task(fails):
        both.wait()
        if fails:
            raise ValueError
        finished.append(not caught.wait(0.1))

    with pytest.raises(ValueError):
        Workers(2, None).map(task, [True, False])
    caught.set()
    assert finished == [True]


def test_ctrl_c_does_not_wait_for_a_long_task():
    both, caught, finished = threading.Barrier(2, timeout=30), threading.Event(), []

    def task(is_interrupted):
        both.wait()
        if is_interrupted:
            raise KeyboardInterrupt
        finished.append(not caught.wait(30))

    with pytest.raises(KeyboardInterrupt):
        Workers(2, None).map(task, [True, False])
    assert not finished
    caught.set()
