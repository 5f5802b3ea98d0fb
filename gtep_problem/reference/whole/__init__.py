"""Whole equipment: branching on the copies."""
