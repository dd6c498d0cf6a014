site_name: cnsearch
site_description: An embedded search engine for Korean and English that understands compound nouns
use_directory_urls: false  # so that the site also works when it is opened as files

theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from another host

hooks:
  - docs/hooks.py
exclude_docs: |
  hooks.py
  __pycache__/

validation:
  omitted_files: warn
  unrecognized_links: warn

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - index.md
  - Guides:
      - guides/search-my-files.md
      - guides/application.md
      - guides/language-model.md
      - guides/migrating.md
      - upgrading.md
  - Manual:
      - cli.md
      - library.md
      - queries.md
      - results.md
      - names.md
      - meaning.md
      - files.md
      - windows.md
      - passages.md
      - http.md
      - english.md
      - pairs.md
      - scaling.md
      - reference.md
  - Background:
      - benchmarks.md
      - paper.md
      - architecture.md
      - formats.md
