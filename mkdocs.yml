site_name: isopilot
site_description: Monte Carlo simulations that run for exactly as long as they need
strict: true
use_directory_urls: false  # so that the site can be read from disk
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.tabs, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as GitHub does

hooks: [docs/hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_source: false
            separate_signature: true
            show_overloads: false
            show_root_heading: true
            inherited_members: true
            show_root_full_path: false
            show_if_no_docstring: false
            filters: ["!^_"]

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/first-isotherm.md
      - tutorials/screening.md
      - A notebook, to download: tutorials/notebook.ipynb
  - How-tos:
      - how-to/install.md
      - how-to/upgrade.md
      - how-to/choose.md
      - how-to/campaigns.md
      - how-to/not-converged.md
      - how-to/own-input.md
      - how-to/report.md
      - how-to/python.md
      - how-to/analyze.md
      - how-to/pores.md
      - how-to/henry.md
      - how-to/iast.md
      - how-to/reweighting.md
      - how-to/coexistence.md
      - how-to/fitting.md
      - how-to/verify.md
      - how-to/service.md
      - how-to/cluster.md
      - how-to/adapters.md
      - how-to/cite.md
  - Concepts:
      - concepts/terms.md
      - concepts/statistics.md
      - concepts/cost.md
      - concepts/chemistry.md
      - concepts/cycle-bias.md
      - concepts/architecture.md
  - Reference:
      - reference/keys-and-commands.md
      - reference/flags.md
      - reference/storage.md
      - Engines:
          - reference/engines/native.md
          - reference/engines/raspa3.md
          - reference/engines/raspa3-standalone.md
          - reference/engines/raspa2.md
          - reference/engines/dlmonte.md
          - reference/engines/lammps.md
          - reference/engines/command.md
      - Python:
          - reference/api/isopilot.md
          - reference/api/chemistry.md
          - reference/api/stats.md
          - reference/api/thermo.md
          - reference/api/phases.md
          - reference/api/plot.md
          - reference/api/pymser.md
          - reference/api/service.md
          - reference/api/testing.md
  - Validation:
      - validation/coverage.md
      - validation/cost.md
      - validation/native.md
      - validation/models.md
      - validation/screening.md
      - validation/inputs.md
      - validation/analyze.md
      - validation/analyses.md
      - validation/crashes.md
      - validation/scale.md
