"""Taggers, and the small table that describes each language to the rule learner."""
