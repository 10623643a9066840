"""What a run is given: instances, rules, objectives and settings, validated and frozen."""
