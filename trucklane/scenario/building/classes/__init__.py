"""Builds each vehicle class: its OD pairs in `demand`, and its PCE, times and tolls by arc in `costs`."""
