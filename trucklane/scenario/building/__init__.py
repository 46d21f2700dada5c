"""Builds a `Scenario`'s arrays from a checked document and the data files that it names.

`builder` makes one slice, which is one period of one year, in this order:

1. `sources` reads each file once, and `network` makes the No-Build network of directed links.
2. `improvements` edits that into the Build network, and splits links into lane groups: the engine's arcs.
3. `delay` gives each arc its volume-delay function, and `classes` gives each class its demand and costs.
4. `turns` adds turn bans and penalties, and `checks` looks over the finished problem.

`days` calls the builder for every slice, joins periods into days and attaches `counts`. `settings` reads
the sections that need no data. Every step reports to one `findings.Findings`, so that the user sees all
mistakes at once.
"""
