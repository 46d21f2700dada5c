"""Maps of the network: interactive for HTML, and static for Markdown."""
