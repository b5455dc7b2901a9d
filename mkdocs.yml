# `reprocess build` reads this, and sets the folders, the title and the theme's overrides itself.
site_name: reprocess
use_directory_urls: false
theme:
  name: material
  font: false
  favicon: assets/site/logo.svg
  palette:
    scheme: default
    primary: custom
    accent: custom
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
extra_css:
  - assets/site/theme.css
  - assets/site/site.css
plugins:
  - search:
      lang: [en, ja]
markdown_extensions:
  - admonition
  - attr_list
  - def_list
  - footnotes
  - md_in_html
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
nav:
  - Start:
      - quick-start.md
      - tutorial.md
      - paper.md
      - old-sequence.md
      - finding.md
      - reading.md
      - 地震のページの読み方: reading-ja.md
      - upgrading.md
  - Use:
      - ledger.md
      - studies.md
      - curating.md
      - archive.md
      - publishing.md
      - releases.md
      - citing.md
      - figures.md
  - Methods:
      - locating.md
      - model.md
      - model-3d.md
      - bulletins.md
      - source-positions.md
      - historical-methods.md
      - magnitudes.md
      - mechanisms.md
      - statistics.md
      - network.md
      - validation.md
      - performance.md
  - Reference:
      - command-line.md
      - formats.md
      - python.md
      - reference.md
      - paper-figures.md
      - bibliography.md
      - architecture.md
