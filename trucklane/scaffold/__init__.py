"""What `trucklane init` writes."""
