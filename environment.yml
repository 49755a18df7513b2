# For conda and Binder. The versions come from requirements.txt.
name: cmb
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
