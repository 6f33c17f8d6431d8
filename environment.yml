# conda env create --file environment.yml && conda activate medseq
name: medseq
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - charset-normalizer>=3.4
  - fonttools>=4.22
  - formulaic>=1.1
  - jinja2>=3.1
  - lazy-loader>=0.4
  - matplotlib-base>=3.9
  - numba>=0.62
  - numpy>=2.2
  - pandas>=2.3.2
  - pillow>=9.1
  - platformdirs>=3
  - psutil>=5.9
  - pyarrow>=17
  - pydantic>=2.11
  - pyreadstat>=1.2.8
  - python-calamine>=0.3,!=0.8.*,!=0.9.0
  - python-docx>=1.1
  - pyyaml>=6.0.2
  - rdata>=1.0
  - scipy>=1.15
  - snakemake-minimal>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.6.1  # delete this line on Windows
  - snakemake-interface-logger-plugins>=2
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - typer>=0.16
  - xlsxwriter>=3.2
  - pip
  - pip:
      - --editable .
