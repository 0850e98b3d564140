# conda env create -f environment.yml && conda activate smolab && smolab lab
name: smolab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - matplotlib>=3.10
  - nbclient>=0.10
  - nbformat>=5.10
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - python-calamine>=0.3
  - scipy>=1.15
  - tqdm>=4.66
  - voila>=0.5.8
  - pip
  - pip:
      - -e .[test]
