"""Turns the No-Build network into the Build network.

`applying` goes through `network.edits` and `improvements` in order, with `link_actions` for a link's own
fields, `lanes` for lane options, `stacking` for several on one link and `spending` for capital and O&M costs.
`arcs` then makes an arc of each lane group, `barriers` limits where managed lanes can be entered, and
`usable_links` checks the result. `no_build` gives induced traffic the scenario to be measured against.
"""
