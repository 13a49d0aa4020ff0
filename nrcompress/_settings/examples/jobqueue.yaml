# For dask-jobqueue: save this as ~/.config/dask/jobqueue.yaml.
# Each job is one single-threaded worker. nrcompress converts in a child of the worker, so the job's memory
# must hold both; a 77-mode run of 30 orbits fits in 2 GB with its validation.
# Dask serves status pages, with no password, on every interface unless it is given an address for them.
jobqueue:
  htcondor:
    cores: 1
    processes: 1
    memory: 2GB
    disk: 1GB
    scheduler-options: {dashboard_address: "127.0.0.1:0"}
    worker-extra-args: ["--dashboard-address", "127.0.0.1:0"]
    # job-extra-directives: {accounting_group: your.group}
  slurm:
    cores: 1
    processes: 1
    memory: 2GB
    walltime: "04:00:00"
    scheduler-options: {dashboard_address: "127.0.0.1:0"}
    # A worker leaves before its job's time is up, so that `cluster.adapt` replaces it.
    worker-extra-args: ["--dashboard-address", "127.0.0.1:0", "--lifetime", "230m", "--lifetime-stagger", "5m"]
    # queue: your-partition
