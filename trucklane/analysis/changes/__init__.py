"""What changes between a No-Build run and a Build run: by class, OD pair and link."""
