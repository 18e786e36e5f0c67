# conda env create --file environment.yml. The packages are those listed in pyproject.toml.
name: filaria
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[dev]
