site_name: Curtate
# Each page is a file, so the built site also opens from a folder, without a server.
use_directory_urls: false
site_dir: build/site
hooks: [docs/site_layout.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
extra_css: [docs/site.css]

nav:
  - Home: README.md
  - docs/guide.md
  - Value a scheme:
      - docs/pensions.md
      - docs/inflation.md
  - Value policies:
      - docs/in-force.md
  - Find capital:
      - docs/capital.md
      - docs/trend.md
  - Compare methods:
      - docs/methods.md
      - docs/mathematics.md
      - docs/papers.md
      - docs/performance.md
  - Write a plugin:
      - docs/plugins.md
  - Reference:
      - docs/census.md
      - docs/basis.md
      - docs/tables.md
      - docs/reports.md
      - docs/notebooks.md
      - docs/api.md
      - CHANGELOG.md
  - Change Curtate:
      - docs/architecture.md
      - docs/engine.md
not_in_nav: /examples/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core, plugins, registry]
          options:
            preload_modules: [curtate_core, curtate_benefits]
            extensions: [docs/attrs_signatures.py]
            docstring_section_style: list
            # Most fields take whatever their converter does, so their docstrings say in words what that is.
            docstring_options: { warn_missing_types: false, returns_multiple_items: false, returns_named_value: false }
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 90
            filters: ["!^_"]
