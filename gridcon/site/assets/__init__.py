"""The parts of a site. Each kind is one class: its keys, its sizes and its solph nodes."""
