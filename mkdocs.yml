site_name: mbamp
site_description: Loop integrals and amplitudes from Mellin–Barnes representations
use_directory_urls: false
theme:
  name: readthedocs
markdown_extensions:
  - toc:
      permalink: true
validation:
  anchors: warn
