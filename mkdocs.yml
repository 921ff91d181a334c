site_name: xl_lhs
site_description: Latin Hypercube Sampling and structural reliability for Excel and LibreOffice Calc
site_dir: build/site
# So that the pages also open from a folder, with no server.
use_directory_urls: false

theme:
  name: material
  # The site loads nothing from other hosts.
  font: false
  icon:
    logo: material/chart-bell-curve
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/bent-beam.md
      - tutorials/own-workbook.md
      - tutorials/slow-solver.md
  - Guides:
      - Set up:
          - guides/install.md
          - guides/excel.md
          - guides/calc.md
      - The inputs:
          - guides/study.md
          - guides/fitting.md
          - guides/fields.md
      - The model:
          - guides/models.md
          - guides/at-risk.md
          - guides/formats.md
          - guides/solvers.md
          - guides/kriging.md
      - The result:
          - guides/report.md
          - guides/live.md
          - guides/design.md
      - Other ways to work:
          - guides/functions.md
          - guides/python.md
  - Methods:
      - methods/sampling.md
      - methods/statistics.md
      - methods/failure-probability.md
      - methods/kriging.md
      - methods/fitting.md
      - methods/fields.md
      - figures.md
      - methods/bibliography.md
  - Reference:
      - reference/report.md
      - reference/live.md
      - reference/glossary.md
      - reference/codes.md
      - A study:
          - reference/study.md
          - reference/templates.md
          - reference/fitting.md
          - reference/fields.md
          - reference/design.md
      - A model:
          - reference/models.md
          - reference/formulas.md
          - reference/at-risk.md
          - reference/formats.md
          - reference/solvers.md
      - A spreadsheet:
          - reference/buttons.md
          - reference/functions.md
          - reference/function-rules.md
          - reference/excel.md
          - reference/calc.md
      - A script:
          - reference/command-line.md
          - reference/python.md
          - reference/python-data.md
  - The code: code.md
