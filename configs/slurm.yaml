# Run the job of injection-catalog.toml on a Slurm cluster, in up to 50 short jobs. On the submit host:
#
#     DASK_CONFIG=configs/slurm.yaml python -c '
#     import sys, dask_jobqueue, nrcompress
#     with dask_jobqueue.SLURMCluster() as cluster:
#         cluster.adapt(minimum_jobs=1, maximum_jobs=50)
#         run = nrcompress.catalog(
#             "runs", "injections", config="configs/injection-catalog.toml", scheduler=cluster.scheduler_address
#         )
#     sys.exit(f"Failed: {run.failed}" if run.failed else 0)'
#
# It needs the extra `cluster`, and a folder that all nodes see. Add `queue` and `account` if your site needs them.
jobqueue:
  slurm:
    # Simulations are independent, and jobs of one core fit into gaps in the queue.
    cores: 1
    processes: 1

    # For the worker and its child, which converts and validates. A run of 30 orbits fits in half of this.
    memory: 4GB

    # Short jobs start sooner. This still leaves room for the hour that one simulation may take.
    walltime: "02:00:00"

    # Dask's status pages have no password, so keep them on loopback, here and for the workers.
    scheduler-options: {dashboard_address: "127.0.0.1:0"}
    worker-extra-args:
      - --dashboard-address 127.0.0.1:0
      # Workers leave before Slurm ends their jobs, and not all at once, so that `adapt` replaces them.
      - --lifetime 110m
      - --lifetime-stagger 5m

    # Slurm would otherwise leave a log for each job in the current folder.
    log-directory: slurm-logs
