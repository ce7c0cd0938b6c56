site_name: ssjblocks
theme:
  name: readthedocs
  highlightjs: false
use_directory_urls: false
strict: true
validation:
  anchors: warn
  omitted_files: warn
hooks:
  - scripts/reference_pages.py
nav:
  - index.md
  - coming-from.md
  - Guide:
      - composing.md
      - writing-blocks.md
      - solving.md
      - figures.md
      - scenarios.md
      - data.md
      - estimation.md
      - forecasts.md
      - heterogeneous-agents.md
      - distributions.md
      - input-output-tables.md
      - dynare.md
      - command-line.md
  - Models:
      - models/agents.md
      - models/pessoa.md
      - models/schuster.md
      - models/multisector.md
      - models/smets-wouters.md
      - models/heterogeneous.md
      - models/textbook.md
      - multipliers.md
  - Reference:
      - api.md
      - catalogue.md
      - glossary.md
      - troubleshooting.md
      - limits.md
      - upgrading.md
  - Inside:
      - method.md
      - performance.md
      - architecture.md
