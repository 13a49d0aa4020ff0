# For dask-jobqueue: copy this to ~/.config/dask/jobqueue.yaml, and see docs/catalog.md.
# Each job is one single-threaded worker. nrcompress converts in a child of the worker, so the job's memory
# must hold both; a 77-mode run of 30 orbits fits in 2 GB with its validation.
jobqueue:
  htcondor:
    cores: 1
    processes: 1
    memory: 2GB
    disk: 1GB
    # job-extra-directives: {accounting_group: your.group}
  slurm:
    cores: 1
    processes: 1
    memory: 2GB
    walltime: "04:00:00"
    # A worker leaves before its job's time is up, so that `cluster.adapt` replaces it.
    worker-extra-args: ["--lifetime", "230m", "--lifetime-stagger", "5m"]
    # queue: your-partition
