"""Grades, and measurements that move in steps, as the states of a Markov model."""
