"""Gives each arc and class its volume-delay function, which is BPR unless another is named.

Functions come from the scenario (`stated`) or from a column of the network (`from_network_file`).
`by_lane_group` assigns them to arcs, and `by_class` adds each class's free-flow times and speed cap.
`bodies` lays the mixed-flow model over them. `checks` refuses a function that falls as flow rises.
"""
