"""Starts a worker process. This module is light, so that one can start while we still import."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor


def _warm_up() -> None:
    import towtank.analysis.workflows.batch.job  # noqa: F401
    from towtank.tankio.statistics import student_t

    student_t(7)


def start_worker() -> ProcessPoolExecutor:
    process = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    process.submit(_warm_up)
    return process
