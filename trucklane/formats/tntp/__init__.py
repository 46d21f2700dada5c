"""Reads TNTP, the text format of the public test networks: links and nodes in `network`, demand in
`trips`.
"""
