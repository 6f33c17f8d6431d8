name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    env:
      PYTHONWARNDEFAULTENCODING: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install the tools that some tests use
        if: runner.os == 'Linux'
        run: >-
          sudo apt-get update && sudo apt-get install -y --no-install-recommends
          locales r-cran-haven texlive-latex-base texlive-latex-recommended
      - run: python -m pip install --requirement requirements.txt --editable .
      - run: python -m pytest --numprocesses=2 --dist=worksteal
      - name: Run the paper's analysis, as a user would
        if: ${{ !cancelled() }}
        run: medseq run
        env:
          PYTHONWARNDEFAULTENCODING: ""

  # A Stata user's computer: no Python, and none of Git's Unix tools, which the runner has on its PATH.
  bare-windows:
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: astral-sh/setup-uv@v6
      - name: Follow docs/install.md
        shell: pwsh
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          $uv = Split-Path (Get-Command uv).Source
          $env:PATH = "$env:SystemRoot\System32;$uv;$(uv tool dir --bin)"
          if (Get-Command which, sh, git -ErrorAction Ignore) { throw "A Unix tool is on the PATH" }
          uv tool install --python 3.13 --with-executables-from snakemake .
          medseq run
          snakemake --dry-run
