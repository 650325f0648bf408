site_name: Headrace
site_description: Day-ahead operation planning of power grids

# The site opens from a folder, and asks nothing of any other host.
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]
plugins: [search, offline]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js] # by this name it replaces the one that the theme would fetch
extra_css: [assets/manual.css]

hooks: [docs/hooks/generate.py]
exclude_docs: /hooks/
watch: [src]

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - guides/grids.md
      - guides/study.md
      - guides/outages.md
      - guides/operating-limits.md
      - guides/water.md
      - guides/controls.md
      - guides/dispatch.md
      - guides/plan.md
      - guides/power-flow.md
      - guides/opf.md
      - guides/reactive.md
      - guides/results.md
      - guides/no-solution.md
      - guides/batch.md
      - guides/compare.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/study-keys.md
      - reference/tables.md
      - reference/results.md
      - Grid formats:
          - reference/matpower.md
          - reference/anarede.md
          - reference/psse.md
          - reference/cdf.md
          - reference/python-networks.md
      - reference/glossary.md
      - reference/compatibility.md
      - reference/upgrading.md
  - Methods:
      - methods/dispatch.md
      - methods/plan.md
      - methods/water.md
      - methods/power-flow.md
      - methods/opf.md
      - methods/reactive.md
      - methods/published-dispatch.md
      - methods/published-reactive.md
      - methods/benchmarks.md
      - methods/public-grids.md
  - Contributing:
      - contributing/architecture.md
      - contributing/adding-a-feature.md
      - contributing/manual.md
