"""The paper's process."""
