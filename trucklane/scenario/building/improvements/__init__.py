"""Turns the No-Build network into the Build network.

`applying` goes through `improvements` in order, with `link_actions` for `set`, `ban` and `close`, `lanes`
for lane options and `spending` for capital and O&M costs. `arcs` then makes an arc of each lane group,
`barriers` limits where managed lanes can be entered, and `usable_links` checks the result. `no_build`
gives induced traffic the scenario that it is measured against.
"""
