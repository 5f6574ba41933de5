# conda env create --file environment.yml && conda activate psoma
name: psoma
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - beautifulsoup4>=4.12
  - charset-normalizer>=3.5
  - cloudpickle>=3.1
  - filelock>=3.13
  - highspy>=1.11
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - llvmlite>=0.44
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbconvert>=7.16.6
  - nbformat>=5.10
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10.3
  - platformdirs>=4.2
  - pygments>=2.17
  - python-dateutil>=2.8.2
  - requests>=2.32
  - seaborn>=0.13.2
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - typer>=0.16
  - urllib3>=2.2
  - pip
  - pip:
      - latex2mathml>=3.77
      - --editable .
