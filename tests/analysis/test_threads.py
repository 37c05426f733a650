"""The limit on BLAS threads. It holds for a whole process, so it is tested in a new one."""

import os
import subprocess
import sys

OVERLAPPING_CALLS = """
import threading
from concurrent.futures import ThreadPoolExecutor

import scipy.linalg
from threadpoolctl import threadpool_info

from bcidash.analysis.threads import one_thread

def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

started = threading.Event()
finish = threading.Event()

@one_thread(with_scipy=False)
def first():
    started.set()
    finish.wait(20)

@one_thread(with_scipy=True)
def second(running):
    finish.set()
    running.result()
    return blas_threads()

before = blas_threads()
with ThreadPoolExecutor(1) as pool:  # its thread outlives both calls
    running = pool.submit(first)
    started.wait(20)
    print(second(running), blas_threads() == before)
"""


def test_overlapping_calls_keep_the_limit_and_the_last_restores_it():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    command = [sys.executable, "-c", OVERLAPPING_CALLS]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert result.stdout.strip() == "{1} True"
