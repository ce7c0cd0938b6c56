site_name: ssjblocks
site_description: Macroeconomic models in sequence space, composed from blocks
theme:
  name: material
  font: false
  icon:
    logo: material/graph-outline
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight, toc.follow]
use_directory_urls: false
strict: true
validation:
  anchors: warn
  omitted_files: warn
extra:
  generator: false
extra_css: [assets/site.css]
extra_javascript: [assets/mathjax.js]
markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - attr_list
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            filters: public
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_source: false
hooks:
  - scripts/site/layout.py
  - scripts/site/samples.py
  - scripts/site/lessons.py
  - scripts/site/catalogue.py
  - scripts/site/mathematics.py
nav:
  - Home:
      - index.md
      - getting-started.md
      - coming-from.md
  - Tasks:
      - Compose and swap:
          - composing.md
          - writing-blocks.md
          - heterogeneous-agents.md
      - Run a scenario:
          - solving.md
          - scenarios.md
          - distributions.md
          - figures.md
      - Forecast and estimate:
          - data.md
          - forecasts.md
          - estimation.md
      - Choose a policy:
          - policy.md
          - policy-examples.md
          - risk.md
      - Bring your files:
          - dynare.md
          - input-output-tables.md
          - command-line.md
  - Course:
      - course.md
      - notebooks/1-first-model.md
      - notebooks/2-jacobians.md
      - notebooks/3-composing.md
      - notebooks/4-financial-accelerator.md
      - notebooks/5-fiscal-policy.md
      - notebooks/6-production-networks.md
      - notebooks/7-estimation.md
      - notebooks/8-heterogeneous-households.md
      - notebooks/9-from-dynare.md
      - notebooks/10-forecasting.md
      - notebooks/11-optimal-policy.md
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
      - api-models.md
      - catalogue.md
      - glossary.md
      - Dynare's language: dynare-language.md
      - troubleshooting.md
      - limits.md
      - upgrading.md
  - Inside:
      - method.md
      - performance.md
      - architecture.md
