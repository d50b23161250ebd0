from distributed import LocalCluster


def local_cluster(workers):
    """A scheduler and worker processes that listen on loopback alone."""
    status_page = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    options = {"dashboard_address": None, "scheduler_kwargs": status_page}
    return LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", **options)
