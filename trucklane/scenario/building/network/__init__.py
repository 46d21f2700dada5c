"""Makes the No-Build network from the tables that a scenario names.

`tables` gathers them, with `formulas` for computed fields and `zones` for centroids and connectors.
`links` turns their rows into the directed links of `roads`, the structure that improvements edit; `nodes`
and `geography` flag and place the nodes. `grades` signs and derives the grades. `corridors` traces
named roads, with `paths` and `carriageways`.
`selectors` and `reachability` answer queries on it. `guesses`, `odd_links` and `unused` warn of input that
may not be what was meant.
"""
