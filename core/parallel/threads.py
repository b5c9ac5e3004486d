"""Share kernel calls among as many threads as torch uses."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import torch

T = TypeVar("T")
MOST_THREADS = 32
POINTS_PER_THREAD = 1000  # at least; fewer are done before a thread wakes
_POOL = ThreadPoolExecutor(MOST_THREADS)  # it starts a thread only when it has none free


def thread_count() -> int:
    return min(torch.get_num_threads(), MOST_THREADS)


@contextmanager
def one_thread() -> Iterator[None]:
    """For small tensors, which are done before torch's other threads wake."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def even_runs(items: int, least: int = 1) -> list[range]:
    """A run of the items for each thread, or for fewer if runs would be shorter than this."""
    count = max(min(thread_count(), items // least), 1)
    return [range(items * run // count, items * (run + 1) // count) for run in range(count)]


def map_in_threads(work: Callable[[int], T], items: int) -> list[T]:
    """The results for each number up to items, in order."""
    found: dict[int, T] = {}
    in_threads(lambda _, run: found.update({item: work(item) for item in run}), even_runs(items))
    return [found[item] for item in range(items)]


def in_threads(work: Callable[[int, range], None], runs: list[range]) -> None:
    """Call work with each run and its number, all at once."""
    others = [_POOL.submit(work, number, run) for number, run in enumerate(runs) if number]
    work(0, runs[0])
    for other in others:
        other.result()


def share_tasks(tasks: list[Callable[[], None]]) -> None:
    """For tasks of uneven length: each thread takes the next as soon as it is free."""
    waiting = iter(tasks)

    def work(*_: object) -> None:
        for task in waiting:
            task()

    in_threads(work, even_runs(len(tasks)))


def share_alone(tasks: list[Callable[[], None]], most: int) -> None:
    """As `share_tasks` on at most so many threads, for long tasks that would each use all. Each gets one."""
    waiting, runs = iter(tasks), even_runs(min(len(tasks), most))

    def work(*_: object) -> None:
        with one_thread():
            try:
                for task in waiting:
                    task()
            finally:
                deque(waiting, 0)  # after a failure, nothing more is begun

    threads = torch.get_num_threads()
    with ThreadPoolExecutor(len(runs)) as pool:  # not the shared one, whose threads would keep the setting
        others = [pool.submit(work) for _ in runs[1:]]
        work()
    torch.set_num_threads(threads)  # the last thread to end may have restored another number
    for other in others:
        other.result()
