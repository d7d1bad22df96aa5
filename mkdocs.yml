# The manual as a site. `make docs` builds it in site/, and fails on any broken link or anchor.
site_name: fishmse
site_description: Management strategy evaluation for fisheries
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  /make_reference.py
  /theme/hooks.py
  __pycache__/

hooks:
  - docs/theme/hooks.py # adds README.md and CHANGELOG.md, and checks the links that leave docs/

theme:
  name: material
  font: false # the theme would load its fonts from a network
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: {icon: material/weather-night, name: Use a dark background}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: {icon: material/weather-sunny, name: Use a light background}

plugins:
  - search
  - offline

extra:
  generator: false
  # The offline plugin loads a script from a network unless this list has a name that contains "iframe-worker".
  polyfills: [theme/iframe-worker.js]

extra_css: [theme/extra.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Headings get the same anchors as on a code host, so that one link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Getting started:
      - Introduction: index.md
      - Installation and limits: overview.md
      - Tutorial: tutorial.md
      - Glossary: glossary.md
  - Guides:
      - Your data: your-data.md
      - FLR and R files: flr.md
      - Stock Synthesis: synthesis.md
      - The ICES way of working: ices.md
      - Comparing procedures: compare.md
      - The report: report.md
      - Rules from parts: rules-from-parts.md
      - Lengths: lengths.md
      - Writing a rule: write-a-rule.md
      - The live page: live-page.md
      - Giving advice: advice.md
      - An example in Python: python-example.md
      - Large studies: large-studies.md
  - Reference:
      - Commands: commands.md
      - The study file: study-file.md
      - Python API: api.md
      - Cautions: cautions.md
      - Results: results.md
  - Methods:
      - Operating models: operating-models.md
      - Procedures: procedures.md
      - Tuning: tuning.md
      - Estimators: estimators.md
      - Priors: priors.md
      - Simulation tests: simulation-tests.md
      - Bibliography: bibliography.md
  - The project:
      - Validation: validation.md
      - Performance: performance.md
      - Changelog: changelog.md
      - Development: development.md
