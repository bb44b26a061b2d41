"""Workers on a Dask cluster."""

from typing import Any


def cluster_size(client: Any) -> int:
    """The threads of a Dask cluster. One that cannot be reached has none."""
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError):
        return 0
