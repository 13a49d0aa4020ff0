"""Where tasks run: in processes on this computer, or on a Dask cluster."""

from .._base.compute import available_cores
from .._settings.catalog import WorkerSettings
from .cluster import run_on_cluster
from .workers import Answers, Task, run_locally


def run_tasks(tasks: list[Task], settings: WorkerSettings) -> Answers:
    """Yield each task with its answer, as they end."""
    if settings.scheduler:
        return run_on_cluster(tasks, settings.scheduler)
    return run_locally(tasks, _local_workers(len(tasks), settings))


def threads_of_worker(task_count: int, settings: WorkerSettings) -> int:
    """Local workers share the cores, and each of a cluster has one."""
    if settings.scheduler:
        return 1
    return max(available_cores() // _local_workers(task_count, settings), 1)


def _local_workers(task_count: int, settings: WorkerSettings) -> int:
    most = settings.jobs or available_cores()
    return max(min(most, task_count), 1)
