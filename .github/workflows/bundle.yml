# UNTRIED: this workflow has never been run, and no Windows or macOS bundle has been built or opened.
# Only the Linux bundle has, by the same scripts: see docs/reference/install.md.
name: Desktop bundles

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        include:
          # A Linux bundle needs a C library at least as new as its builder's, so this is the oldest that Qt allows.
          - { os: ubuntu-22.04, bundle: dist/Quadrat }
          - { os: windows-latest, bundle: dist/Quadrat }
          - { os: macos-latest, bundle: dist/Quadrat.app }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Build
        run: python packaging/bundle.py
      - name: Run a survey with it
        run: python packaging/try_bundle.py ${{ matrix.bundle }}
      - uses: actions/upload-artifact@v4
        with:
          name: Quadrat-${{ matrix.os }}
          path: dist/Quadrat-*
          if-no-files-found: error
      - name: Run the checks on this system
        run: python packaging/check.py
