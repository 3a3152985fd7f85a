"""The inspection log and its facts: the repair policy, readings, failure modes, and the routine of its visits."""
