site_name: fishwidgets
site_description: Fisheries statistics in Jupyter
# So that the site can be read from a folder, with no server and no internet.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [style.css]
hooks: [docs/tools/hooks.py]
exclude_docs: tools/
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/tools/examples.py]
            filters: ["!^_"]
            heading_level: 2
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false
            show_signature: false
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
nav:
  - Start: [index.md, which-method.md]
  - Your data: [your-table.md, reading-files.md, panels.md]
  - Questions:
      - Removal: removal.md
      - Surveys: survey.md
      - Depletion: depletion.md
      - Recapture: recapture.md
      - Fishing power: fishing-power.md
      - Landings: landings.md
      - Tagging: tagging.md
  - Methods:
      - methods/removal.md
      - methods/survey.md
      - methods/depletion.md
      - methods/recapture.md
      - methods/fishing-power.md
      - methods/landings.md
      - methods/tagging.md
  - Evidence: [validation.md, benchmarks.md]
  - More: [teaching.md, glossary.md, coming-from-fsa.md, hosts.md, architecture.md]
  - API:
      - api.md
      - reference/removal.md
      - reference/survey.md
      - reference/depletion.md
      - reference/recapture.md
      - reference/fishing-power.md
      - reference/landings.md
      - reference/tagging.md
      - reference/common.md
      - reference/datasets.md
