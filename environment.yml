# What nrcompress needs, from conda-forge. scripts/install-conda adds it to the active environment, and then nrcompress.
name: nrcompress
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - pip
  - astropy-base>=6.1
  - click>=8.1
  - filelock>=3.16
  - h5py>=3.11
  - igwn-ligolw>=2.1
  - jinja2>=3.1
  - matplotlib-base>=3.8.4
  - msgspec>=0.19
  - numba>=0.61
  - numpy>=2.0
  - rich>=13
  - scipy>=1.13
  - sxs>=2025.0.24
  - threadpoolctl>=3.1
  # The parts of the lalsuite wheel that are used:
  - python-lal
  - python-lalframe
  - python-lalsimulation>=6.1
