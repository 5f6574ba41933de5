# conda env create --file environment.yml && conda activate psoma
name: psoma
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - filelock>=3.13
  - ipykernel>=6.29
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbconvert>=7.16
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.1
  - papermill>=2.6
  - platformdirs>=4.2
  - pooch>=1.8
  - pyyaml>=6.0
  - seaborn>=0.13.2
  - tqdm>=4.66
  - typer>=0.16
  - pip
  - pip:
      - latex2mathml>=3.77
      - --editable .
