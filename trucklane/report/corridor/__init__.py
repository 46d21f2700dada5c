"""What a report says of its corridors: times from end to end, strip charts and sections."""
