# In the project's folder: conda env create -f environment.yml
name: adequacy
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.4
  - click>=8.2
  - filelock>=3.16
  - ipykernel>=6.29
  - ipython>=8.24
  - jinja2>=3.1.6
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - matplotlib-base>=3.10
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - numba>=0.60
  - numpy>=2.0
  - pandas>=3.0
  - papermill>=2.7
  - pillow>=11.1
  - psutil>=6.0
  - pydantic>=2.10.4
  - python-docx>=1.1.2
  - pyyaml>=6.0
  - rich>=13.9
  - scipy>=1.14
  - seaborn>=0.13.2
  - statsmodels>=0.14.4
  - traitlets>=5.14
  - pip
  - pip:
      - pypandoc-binary>=1.17,<1.18
      - python-calamine>=0.4
      - typst>=0.15,<0.16
      - tzdata>=2025.1
      - xlsxwriter>=3.3.5
      - -e .
